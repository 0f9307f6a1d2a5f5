using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Gathers samples into one buffer, since a message costs more than ten steps. A sample is only u and y:
    /// w, S and beta are recorded when a neighbour changes them, and the host fills in the rest.
    /// </summary>
    internal sealed class Telemetry
    {
        private const int MinBatchBytes = HealthMessage.HistogramsAt + (3 * Histogram.MaxSize);
        private const int MaxBatchBytes = 3200;

        public int Batches;

        /// <summary>
        /// After a <see cref="Flush"/>, it is free until the next step, and holds any health message.
        /// </summary>
        public readonly byte[] Buffer;

        private readonly Controller controller;
        private readonly Pacer pacer;
        private readonly Lease lease;
        private readonly Board board;
        private readonly float[] alpha;
        private readonly int fullAt;
        private readonly int nearlyFullAt;
        private int used = TelemetryMessage.RecordsAt;

        /// <summary>From here on a sample takes the slow path; 0 when the generator is to be recorded.</summary>
        private int plainUntil;

        private int revisionRecorded = -1;

        /// <param name="windowSteps">The most steps between two looks at <see cref="IsNearlyFull"/>.</param>
        public Telemetry(
            NodeDesign design,
            Controller controller,
            Pacer pacer,
            Lease lease,
            Board board,
            int run,
            int windowSteps
        )
        {
            this.controller = controller;
            this.pacer = pacer;
            this.lease = lease;
            this.board = board;
            alpha = new float[controller.Beta.Length];

            // Room for a generator record with each state that can be heard, and for a few changes of the model.
            int sample = 2 + (4 * controller.Law.Signals.Length);
            int generator = 6 + (4 * design.Controller.ExoStates);
            int model = 2 + (4 * (controller.S.Length + (2 * alpha.Length)));
            long samples = (design.BatchSteps / design.SampleEvery) + 1L;
            long states =
                (ExchangeSchedule.SlotOf(design.BatchSteps, design.Network.ExchangeStepsQ) + 1L)
                * design.Network.Neighbours.Length;
            int longest = model + generator + sample;
            int reserve = (windowSteps / design.SampleEvery * sample) + longest;
            long wanted =
                (samples * sample)
                + ((states < samples ? states : samples) * generator)
                + (3 * model)
                + reserve
                + longest;
            Buffer = Wire.Create(
                MessageKind.Telemetry,
                run,
                wanted < MinBatchBytes ? MinBatchBytes
                    : wanted < MaxBatchBytes ? (int)wanted
                    : MaxBatchBytes
            );
            fullAt = Buffer.Length - longest;
            nearlyFullAt = reserve < fullAt / 2 ? fullAt - reserve : fullAt / 2;
        }

        /// <summary>Whether to flush now, so that no step has to.</summary>
        public bool IsNearlyFull => used > nearlyFullAt;

        /// <summary>Call when w has been changed, or steps skipped.</summary>
        public void NoteGeneratorChange() => plainUntil = 0;

        /// <summary>
        /// Adds a sample, as far as the two signals that every agent has. Call before the law's step.
        /// </summary>
        /// <param name="lateUs">At most <see cref="TelemetryMessage.MaxLatenessUs"/>.</param>
        public unsafe void Record(int lateUs, float first, float second)
        {
            if (used >= plainUntil)
            {
                RecordGenerator();
            }

            // Wire.PutFloats written out, which halves its cost.
            byte[] buffer = Buffer;
            int at = used;
            buffer[at] = (byte)lateUs;
            buffer[at + 1] = (byte)(lateUs >> 8);
            int bits = *(int*)&first;
            buffer[at + 2] = (byte)bits;
            buffer[at + 3] = (byte)(bits >> 8);
            buffer[at + 4] = (byte)(bits >> 16);
            buffer[at + 5] = (byte)(bits >> 24);
            bits = *(int*)&second;
            buffer[at + 6] = (byte)bits;
            buffer[at + 7] = (byte)(bits >> 8);
            buffer[at + 8] = (byte)(bits >> 16);
            buffer[at + 9] = (byte)(bits >> 24);
            used = at + 10;
        }

        /// <summary>Completes the sample with the signals after those two.</summary>
        public void RecordRest(float[] signals) => used = Wire.PutFloats(Buffer, used, signals, 2);

        public void Flush()
        {
            if (used == TelemetryMessage.RecordsAt)
            {
                return;
            }

            Buffer[1] = (byte)MessageKind.Telemetry;
            long leaseLeft = (lease.EndUs - pacer.DeadlineUs) / TelemetryMessage.LeaseUnitUs;
            leaseLeft = leaseLeft < 0 ? 0 : leaseLeft;
            Buffer[TelemetryMessage.LeaseLeftAt] = (byte)leaseLeft;
            Buffer[TelemetryMessage.LeaseLeftAt + 1] = (byte)(leaseLeft >> 8);
            Wire.PutInt(Buffer, TelemetryMessage.SequenceAt, Batches++);
            board.Link.Publish(board.DataTopic, Buffer, used, false);

            // Each batch stands alone, so a lost one costs only its own samples.
            used = TelemetryMessage.RecordsAt;
            plainUntil = 0;
            revisionRecorded = -1;
        }

        private void RecordGenerator()
        {
            if (used >= fullAt)
            {
                Flush();
            }

            plainUntil = fullAt;
            byte[] buffer = Buffer;
            if (revisionRecorded != controller.Revision)
            {
                revisionRecorded = controller.Revision;
                for (int tone = 0; tone < alpha.Length; tone++)
                {
                    alpha[tone] = controller.Schedule.Roots[tone].Alpha;
                }

                PutTag(TelemetryMessage.ModelTag);
                used = Wire.PutFloats(buffer, used, controller.S);
                used = Wire.PutFloats(buffer, used, controller.Beta);
                used = Wire.PutFloats(buffer, used, alpha);
            }

            PutTag(TelemetryMessage.GeneratorTag);
            Wire.PutInt(buffer, used, pacer.Step);
            used = Wire.PutFloats(buffer, used + 4, controller.Law.CurrentW());
        }

        private void PutTag(int tag)
        {
            Buffer[used] = (byte)tag;
            Buffer[used + 1] = (byte)(tag >> 8);
            used += 2;
        }
    }
}
