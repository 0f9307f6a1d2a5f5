using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Publishes an agent's state. The clock stamps that the host needs ride along, so they cost no message.
    /// </summary>
    internal sealed class StateSender
    {
        /// <summary>
        /// The quickest clock message is repeated for this long, which carries it through lost states.
        /// </summary>
        private const long PingLifeUs = 1000000;

        /// <summary>The message, which is reused; also the pattern that neighbours' states must match.</summary>
        public readonly byte[] Message;

        private readonly Controller controller;
        private readonly ILink link;
        private readonly IClock clock;
        private readonly string topic;
        private readonly int id;
        private readonly long exchangeStepsQ;
        private readonly int firstRevision;
        private int revisionSent = -1;
        private long pingDelayUs;
        private long pingArrivedUs = long.MinValue;

        public StateSender(NodeDesign design, Controller controller, Board board, StartCommand start)
        {
            this.controller = controller;
            link = board.Link;
            clock = board.Clock;
            id = design.AgentId;
            exchangeStepsQ = design.Network.ExchangeStepsQ;
            topic = Topics.State(start.Run, id, board.Name);
            Message = StateMessage.Create(start.Run, id, design.Controller.ExoStates, controller.Beta.Length);

            // A board that rejoins must not repeat the revisions that its neighbours remember.
            firstRevision = start.Ticket;
        }

        /// <summary>The step from which the next state is due.</summary>
        public long NextStep;

        public void NotePing(long hostUs, long arrivedUs)
        {
            if (arrivedUs - hostUs <= pingDelayUs || arrivedUs - PingLifeUs > pingArrivedUs)
            {
                pingDelayUs = arrivedUs - hostUs;
                pingArrivedUs = arrivedUs;
                Wire.PutLong(Message, StateMessage.PingHostUsAt, hostUs);
                Wire.PutLong(Message, StateMessage.PingLocalUsAt, arrivedUs);
            }
        }

        public void Send(int step)
        {
            byte[] message = Message;
            int at = Wire.PutFloats(message, StateMessage.WAt, controller.Law.CurrentW());
            if (revisionSent != controller.Revision)
            {
                revisionSent = controller.Revision;
                Wire.PutInt(message, StateMessage.RevisionAt, unchecked(firstRevision + revisionSent));
                Wire.PutFloats(message, Wire.PutFloats(message, at, controller.S), controller.Beta);
            }

            Wire.PutInt(message, StateMessage.StepAt, step);
            Wire.PutLong(message, StateMessage.SentUsAt, clock.NowUs);
            link.Publish(topic, message, message.Length, false);
            NextStep = ExchangeSchedule.NextSend(id, step, exchangeStepsQ);
        }
    }
}
