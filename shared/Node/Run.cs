using System;
using Entrain.Control;
using Entrain.Control.Leading;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>One run on one board: its loop, and the work that goes into the slack after a step.</summary>
    internal sealed class Run
    {
        /// <summary>How often the rig's motion is judged and the pacing is steered.</summary>
        private const int WindowUs = 100000;

        public readonly Controller Controller;
        public readonly Pacer Pacer;
        public readonly Lease Lease;
        public readonly ControlLoop Loop;
        public readonly StateSender Sender;
        public readonly StateReceiver Receiver;
        public readonly Telemetry Telemetry;
        public readonly HealthReporter Health;

        /// <summary>Messages dropped in this run.</summary>
        public int BadMessages;

        /// <summary>When the step is due after which <see cref="DoPeriodicWork"/> next has work.</summary>
        public long PeriodicWorkUs;

        private readonly NodeDesign design;

        /// <summary>Null unless the board is node 0.</summary>
        private readonly LeaderLaw leader;

        private readonly int windowSteps;
        private readonly long healthSteps;
        private long newestLeaseUs = long.MinValue;
        private long nextWindow;
        private long nextBatch;
        private long nextHealth;

        public Run(NodeDesign design, Wiring wiring, Board board, StartCommand start)
        {
            this.design = design;
            if (start.DriveOff)
            {
                design = TimingRun.DesignFor(design);
                wiring = wiring.Disarmed();
            }

            Controller = Laws.ControllerFor(design.Controller, design.PeriodS, guards: design.Guards);
            leader = Controller.Law as LeaderLaw;
            Sender = new StateSender(design, Controller, board, start);

            // Last, since the work above takes a board some time and the pacer picks the first step that can still be
            // met.
            Pacer = new Pacer(design.PeriodQ, start, board.Clock.NowUs);
            windowSteps = ((WindowUs - 1) / Pacer.PeriodUs) + 1;
            Lease = new Lease(start, Pacer, board.Clock.NowUs);
            Telemetry = new Telemetry(design, Controller, Pacer, Lease, board, start.Run, windowSteps);
            Receiver = new StateReceiver(design, Controller, Pacer, board.Clock, Sender.Message, start.OnEvents);
            Loop = new ControlLoop(design, Controller, Pacer, Lease, wiring, Telemetry, board, start.Steps);
            Health = new HealthReporter(this, wiring, board);

            Sender.NextStep = Pacer.Step + 1L;

            // A board that joins a settled run learns before it speaks, or it would lead its listeners astray.
            EasingDesign easing = design.Controller.Easing;
            long learnSteps = easing == null ? 0L : easing.LearnSteps + (2L * easing.WindowSteps);
            Sender.FirstStep = Pacer.Step > learnSteps ? Pacer.Step + learnSteps : 0L;
            nextWindow = (long)Pacer.Step + windowSteps;
            nextBatch = (long)Pacer.Step + design.BatchSteps;
            healthSteps = HealthReporter.StepsBetween(design, start.OnEvents);
            nextHealth = Pacer.Step + HealthReporter.StepsBetween(design);
        }

        /// <summary>Sends what is due, and runs the checks that need not be made every step.</summary>
        public StopCause DoPeriodicWork()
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
                StateMixer mixer = Receiver.Mixer;
                if (mixer.MixPredictions())
                {
                    NoteMixed();
                }
                else if (leader != null && leader.Lead(Controller, (int)step))
                {
                    mixer.Correction = 1f;
                    NoteMixed();
                }

                Sender.TakeTurn((int)step, mixer);
                mixer.NoteTurn();
            }

            if (step >= nextBatch)
            {
                nextBatch = step + design.BatchSteps;
                Telemetry.Flush();
                if (step >= nextHealth)
                {
                    nextHealth = step + healthSteps;
                    Health.Send();
                }
            }

            long next = nextWindow < nextBatch ? nextWindow : nextBatch;
            next = Sender.NextStep < next ? Sender.NextStep : next;
            PeriodicWorkUs = (pacer.DeadlineQ + ((next - 1 - step) * pacer.IncrementQ)) >> NodeDesign.FractionBits;
            return StopCause.None;
        }

        /// <returns>False when it is malformed.</returns>
        public bool ReceiveState(Envelope state)
        {
            Reception reception = Receiver.Receive(state.Payload, state.ArrivedUs);
            if (reception == Reception.Mixed)
            {
                NoteMixed();
            }

            return reception != Reception.Bad;
        }

        public void ReceiveClock(Envelope clock)
        {
            long hostUs = BitConverter.ToInt64(clock.Payload, Commands.HostUsAt);
            Sender.Stamps.NotePing(hostUs, clock.ArrivedUs, clock.Payload[Commands.StampsWantedAt]);
            Sender.NoteRequests(clock.Payload[Commands.StateRequestsAt]);
            Pacer.Adopt(clock.Payload, hostUs, clock.ArrivedUs);
            Lease.Renew(hostUs, clock.ArrivedUs);
        }

        public void ReceiveLease(Envelope lease)
        {
            long hostUs = BitConverter.ToInt64(lease.Payload, Commands.HostUsAt);
            Lease.Renew(hostUs, lease.ArrivedUs);
            if (hostUs > newestLeaseUs && Pacer.ToLocal(hostUs) < lease.ArrivedUs + Lease.LengthUs)
            {
                newestLeaseUs = hostUs;
                Receiver.Cut(lease.Payload);
            }
        }

        private void NoteMixed()
        {
            Telemetry.NoteGeneratorChange();
            Health.NoteEstimates();
        }
    }
}
