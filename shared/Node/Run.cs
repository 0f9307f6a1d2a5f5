using System;
using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>One run on one board: its loop, and the work that goes into the slack after a step.</summary>
    internal sealed class Run
    {
        private const int WindowUs = 100000;

        /// <summary>Health follows a batch, at most this often and at most every fourth one.</summary>
        private const int HealthUs = 2000000;

        public readonly Controller Controller;
        public readonly Pacer Pacer;
        public readonly ControlLoop Loop;
        public readonly StateSender Sender;
        public readonly StateReceiver Receiver;
        public readonly Telemetry Telemetry;

        /// <summary>Messages dropped in this run.</summary>
        public int Bad;

        /// <summary>When the step is due after which <see cref="DoChores"/> next has work.</summary>
        public long ChoresUs;

        private readonly NodeDesign design;
        private readonly Board board;
        private readonly Wiring wiring;
        private readonly int windowSteps;
        private readonly long leaseUs;
        private long newestLeaseUs = long.MinValue;
        private long nextWindow;
        private long nextBatch;
        private long nextHealth;
        private bool wasOutOfBand;

        public Run(NodeDesign design, Wiring wiring, Board board, StartCommand start)
        {
            this.design = design;
            this.board = board;
            this.wiring = wiring;
            if (start.DriveOff)
            {
                TimingRun.Prepare(design, wiring);
            }

            Controller = Laws.ControllerFor(design.Controller, design.PeriodS);
            Sender = new StateSender(design, Controller, board, start);

            // Last, since the work above takes a board some time and the pacer picks the first step that can still be
            // met.
            Pacer = new Pacer(design.PeriodQ, start, board.Clock.NowUs);
            windowSteps = ((WindowUs - 1) / Pacer.PeriodUs) + 1;
            Telemetry = new Telemetry(design, Controller, Pacer, board, start.Run, windowSteps);
            Receiver = new StateReceiver(design, Controller, Pacer, Sender.Message);
            Loop = new ControlLoop(design, Controller, Pacer, wiring, Telemetry, board, start.Steps);

            Sender.NextStep = Pacer.Step + 1L;
            nextWindow = (long)Pacer.Step + windowSteps;
            nextBatch = (long)Pacer.Step + design.BatchSteps;
            nextHealth = Pacer.Step + HealthStepsOf(design);
            leaseUs = start.LeaseMs * 1000L;
            Renew(start.SentUs, board.Clock.NowUs);
            wasOutOfBand = Controller.Schedule.OutOfBand;
        }

        /// <summary>The steps from one health message to the next, which is the rarest of a run's chores.</summary>
        public static long HealthStepsOf(NodeDesign design)
        {
            long batches =
                ((HealthUs / (design.PeriodQ >> NodeDesign.FractionBits)) + design.BatchSteps - 1) / design.BatchSteps;
            return (batches < 4 ? 4 : batches) * design.BatchSteps;
        }

        /// <summary>Sends what is due, and runs the checks that need not be made every step.</summary>
        public StopCause DoChores()
        {
            Pacer pacer = Pacer;
            long step = pacer.Step;
            if (step >= nextWindow)
            {
                nextWindow = step + windowSteps;
                if (step >= pacer.NextSteer)
                {
                    pacer.Steer();
                }

                StopCause cause = Loop.CheckMotion();
                if (cause != StopCause.None)
                {
                    return cause;
                }

                nextBatch = Telemetry.IsNearlyFull ? step : nextBatch;
            }

            if (step >= Sender.NextStep)
            {
                Sender.Send((int)step);
                Receiver.NoteSent();
            }

            if (step >= nextBatch)
            {
                nextBatch = step + design.BatchSteps;
                Telemetry.Flush();
                if (step >= nextHealth)
                {
                    nextHealth = step + HealthStepsOf(design);
                    SendHealth();
                }
            }

            long next = nextWindow < nextBatch ? nextWindow : nextBatch;
            next = Sender.NextStep < next ? Sender.NextStep : next;
            ChoresUs = (pacer.DeadlineQ + ((next - 1 - step) * pacer.IncrementQ)) >> NodeDesign.FractionBits;
            return StopCause.None;
        }

        /// <returns>False when it is malformed.</returns>
        public bool ReceiveState(Envelope state)
        {
            Reception reception = Receiver.Receive(state.Payload, state.ArrivedUs);
            if (reception == Reception.Mixed)
            {
                Telemetry.NoteGeneratorChange();
                wasOutOfBand |= Controller.Schedule.OutOfBand;
            }

            return reception != Reception.Bad;
        }

        public void ReceiveClock(Envelope clock)
        {
            long hostUs = BitConverter.ToInt64(clock.Payload, Commands.HostUsAt);
            Sender.NotePing(hostUs, clock.ArrivedUs);
            Pacer.Adopt(clock.Payload, hostUs, clock.ArrivedUs);
            Renew(hostUs, clock.ArrivedUs);
        }

        public void ReceiveLease(Envelope lease)
        {
            long hostUs = BitConverter.ToInt64(lease.Payload, Commands.HostUsAt);
            Renew(hostUs, lease.ArrivedUs);
            if (hostUs > newestLeaseUs && Pacer.ToLocal(hostUs) < lease.ArrivedUs + leaseUs)
            {
                newestLeaseUs = hostUs;
                Receiver.Cut(lease.Payload);
            }
        }

        public void SendHealth()
        {
            Telemetry.Flush();
            byte[] message = Telemetry.Buffer;
            message[1] = (byte)MessageKind.Health;
            message[2] = (byte)((Controller.Schedule.OutOfBand ? 1 : 0) | (wasOutOfBand ? 2 : 0));
            Wire.PutInt(message, HealthMessage.StepsAt, Loop.Steps);
            Wire.PutInt(message, HealthMessage.OverrunsAt, Loop.Overruns);
            Wire.PutInt(message, HealthMessage.LimitedAt, Controller.Law.LimitedCount);
            Wire.PutInt(message, HealthMessage.HeardAt, Receiver.Heard);
            Wire.PutInt(message, HealthMessage.MissedAt, Receiver.Missed);
            Wire.PutInt(message, HealthMessage.BadAt, Bad);
            Wire.PutInt(message, HealthMessage.RejectedAt, wiring.RejectedReadings);
            Wire.PutInt(message, HealthMessage.BatchesAt, Telemetry.Batches);
            int length = Receiver.Age.Write(
                message,
                Loop.Lateness.Write(message, Loop.StepTime.Write(message, HealthMessage.HistogramsAt))
            );
            board.Link.Publish(board.DataTopic, message, length, false);
        }

        // The lease counts from when the host sent the message, so one that is delayed or repeated adds nothing.
        private void Renew(long hostUs, long arrivedUs)
        {
            long sentUs = Pacer.ToLocal(hostUs);
            long endUs = (sentUs < arrivedUs ? sentUs : arrivedUs) + leaseUs;
            Loop.LeaseEndUs = endUs > Loop.LeaseEndUs ? endUs : Loop.LeaseEndUs;
        }
    }
}
