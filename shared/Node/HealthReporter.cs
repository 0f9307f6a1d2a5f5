using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>Publishes a run's counters and histograms.</summary>
    internal sealed class HealthReporter
    {
        /// <summary>
        /// Health follows a batch, at most this often and at most every fourth one; on events, half as often.
        /// </summary>
        private const int HealthUs = 2000000;

        private readonly Run run;
        private readonly Wiring wiring;
        private readonly Board board;
        private bool wasOutOfBand;

        public HealthReporter(Run run, Wiring wiring, Board board)
        {
            this.run = run;
            this.wiring = wiring;
            this.board = board;
            NoteEstimates();
        }

        /// <summary>The steps from one health message to the next, which is a run's rarest periodic work.</summary>
        public static long StepsBetween(NodeDesign design, bool onEvents = false)
        {
            long batches =
                ((HealthUs / (design.PeriodQ >> NodeDesign.FractionBits)) + design.BatchSteps - 1) / design.BatchSteps;
            return (batches < 4 ? 4 : batches) * design.BatchSteps * (onEvents ? 2 : 1);
        }

        /// <summary>Call when the frequency estimates may have moved.</summary>
        public void NoteEstimates() => wasOutOfBand |= run.Controller.Schedule.OutOfBand;

        public void Send()
        {
            run.Telemetry.Flush();
            byte[] message = run.Telemetry.Buffer;
            message[1] = (byte)MessageKind.Health;
            message[2] = (byte)((run.Controller.Schedule.OutOfBand ? 1 : 0) | (wasOutOfBand ? 2 : 0));
            message[3] = 0;
            Wire.PutInt(message, HealthMessage.StepsAt, run.Loop.Steps);
            Wire.PutInt(message, HealthMessage.OverrunsAt, run.Loop.Overruns);
            Wire.PutInt(message, HealthMessage.LimitedAt, run.Controller.Law.LimitedCount);
            Wire.PutInt(message, HealthMessage.HeardAt, run.Receiver.Heard);
            Wire.PutInt(message, HealthMessage.MissedAt, run.Receiver.Missed);
            Wire.PutInt(message, HealthMessage.BadAt, run.BadMessages);
            Wire.PutInt(message, HealthMessage.RejectedAt, wiring.RejectedReadings);
            Wire.PutInt(message, HealthMessage.BatchesAt, run.Telemetry.Batches);
            int length = run.Receiver.Age.Write(
                message,
                run.Loop.Lateness.Write(message, run.Loop.StepTime.Write(message, HealthMessage.HistogramsAt))
            );
            board.Link.Publish(board.DataTopic, message, length, false);
        }
    }
}
