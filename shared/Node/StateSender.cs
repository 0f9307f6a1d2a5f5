using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Publishes an agent's state: in every slot, or on events. Left alone, w follows the S that was last sent, so an
    /// event is a new S or beta, or corrections to w that add up to more than rounding.
    /// </summary>
    internal sealed class StateSender
    {
        /// <summary>As a share of the size of w.</summary>
        private const float NewsworthyCorrection = 1e-5f;

        /// <summary>The message, which is reused; also the pattern that neighbours' states must match.</summary>
        public readonly byte[] Message;

        public readonly ClockStamps Stamps;

        /// <summary>The step of the agent's next turn, of which it has one in each slot.</summary>
        public long NextStep;

        /// <summary>No state is sent before this step.</summary>
        public long FirstStep;

        private readonly Controller controller;
        private readonly ILink link;
        private readonly string topic;
        private readonly int id;
        private readonly long exchangeStepsQ;
        private readonly int firstRevision;

        /// <summary>Null when the agent sends in every slot.</summary>
        private readonly EventSchedule events;

        private int revisionSent = -1;
        private int sent;
        private int requestsSeen;

        public StateSender(NodeDesign design, Controller controller, Board board, StartCommand start)
        {
            this.controller = controller;
            link = board.Link;
            id = design.AgentId;
            exchangeStepsQ = design.Network.ExchangeStepsQ;
            topic = Topics.State(start.Run, id, board.Name);
            Message = StateMessage.Create(start.Run, id, design.Controller.ExoStates, controller.Beta.Length);
            Stamps = new ClockStamps(design, board, Message);
            events = start.OnEvents ? new EventSchedule(design.PeriodQ, exchangeStepsQ) : null;

            // A board that rejoins must not repeat the revisions that its neighbours remember.
            firstRevision = start.Ticket;
        }

        /// <summary>The host counts up whenever a listener may have missed the state.</summary>
        public void NoteRequests(int requests)
        {
            if (requests != requestsSeen)
            {
                requestsSeen = requests;
                events?.NoteNews();
            }
        }

        /// <summary>Sends the state, unless the listeners can predict it.</summary>
        public void TakeTurn(int step, StateMixer mixer)
        {
            if (events != null && (revisionSent != controller.Revision || NewsworthyCorrection < mixer.Correction))
            {
                events.NoteNews();
            }

            if (step >= FirstStep && (events == null || events.IsDue()))
            {
                mixer.Correction = 0f;
                Send(step);
            }
            else
            {
                Stamps.EchoIfAsked();
            }

            NextStep = ExchangeSchedule.NextSend(id, step, exchangeStepsQ);
        }

        public void Send(int step)
        {
            byte[] message = Message;
            int at = Wire.PutFloats(message, StateMessage.WAt, controller.Law.CurrentW());
            if (revisionSent != controller.Revision)
            {
                revisionSent = controller.Revision;
                Wire.PutFloats(message, Wire.PutFloats(message, at, controller.S), controller.Beta);
            }

            int revision = unchecked(firstRevision + revisionSent);
            Wire.PutInt(
                message,
                StateMessage.RevisionAt,
                events == null ? revision & int.MaxValue : StateMessage.OnEvents(revision, sent++)
            );
            Wire.PutInt(message, StateMessage.StepAt, step);
            Stamps.StampState();
            link.Publish(topic, message, message.Length, false);
        }
    }
}
