using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>
    /// The step of a run: write u, read y, guard, record, and work out the next u. On the interpreter a branch or a
    /// call costs as much as several multiplications, so a step that is on time and within its limits takes few of
    /// either.
    /// </summary>
    internal sealed class ControlLoop
    {
        /// <summary>The longest that the heartbeat waits, whatever the rate. A faster one would add nothing.</summary>
        private const int BeatUs = 20000;

        public readonly Histogram StepTime = new Histogram();

        public readonly Histogram Lateness = new Histogram();

        /// <summary>Steps that began a whole period late or more.</summary>
        public int Overruns;

        private readonly NodeDesign design;
        private readonly Controller controller;
        private readonly Pacer pacer;
        private readonly Lease lease;
        private readonly Wiring wiring;
        private readonly Telemetry telemetry;
        private readonly IClock clock;
        private readonly IStepProbe probe;
        private readonly MotionGuard motion;
        private readonly int endStep;
        private readonly int stepsPerBeat;

        /// <summary>One input, one output, every step recorded and no probe: the usual case on a board.</summary>
        private readonly bool isPlain;

        /// <summary>Of the first input and the first output.</summary>
        private readonly IDrive drive;
        private readonly ISensor sensor;
        private readonly float yMin,
            yMax;

        /// <summary>
        /// A step that is less late than this is taken as it is. It is 0 until the stop button has been looked at.
        /// </summary>
        private ulong onTimeUs;

        /// <summary>
        /// The lease's end when it was last asked. It only ever moves later, and asking costs a call.
        /// </summary>
        private long leaseEndUs = long.MinValue;

        /// <summary>When the loop last stepped or beat.</summary>
        private long beatUs = -BeatUs;
        private int untilBeat = 1;
        private int notTaken;
        private int untilSample = 1;
        private float sumU;
        private float sumY;
        private int windowSteps;
        private int windowStart;

        public ControlLoop(
            NodeDesign design,
            Controller controller,
            Pacer pacer,
            Lease lease,
            Wiring wiring,
            Telemetry telemetry,
            Board board,
            int endStep
        )
        {
            this.design = design;
            this.controller = controller;
            this.pacer = pacer;
            this.lease = lease;
            this.wiring = wiring;
            this.telemetry = telemetry;
            this.endStep = endStep;
            clock = board.Clock;
            probe = board.Probe;
            motion = MotionGuard.For(design, controller);
            isPlain = controller.Law.Signals.Length == 2 && design.SampleEvery == 1 && probe == null;
            stepsPerBeat = pacer.PeriodUs < BeatUs ? BeatUs / pacer.PeriodUs : 1;
            drive = wiring.Drives[0];
            sensor = wiring.Sensors[0];
            yMin = design.Guards.OutputMin[0];
            yMax = design.Guards.OutputMax[0];
            notTaken = windowStart = pacer.Step;
        }

        /// <summary>How many steps have been taken.</summary>
        public int Steps => pacer.Step - notTaken;

        /// <summary>When <see cref="Tick"/> next has work.</summary>
        public long WakeUs
        {
            get
            {
                long wakeUs = pacer.DeadlineQ >> NodeDesign.FractionBits;
                wakeUs = wakeUs < beatUs + BeatUs ? wakeUs : beatUs + BeatUs;
                return wakeUs < leaseEndUs || wakeUs < lease.EndUs ? wakeUs : lease.EndUs;
            }
        }

        /// <summary>Takes the step if it is due.</summary>
        public StopCause Tick(long nowUs)
        {
            if (nowUs >= leaseEndUs && nowUs >= (leaseEndUs = lease.EndUs))
            {
                return StopCause.LeaseExpired;
            }

            Pacer pace = pacer;
            long lateUs = nowUs - (pace.DeadlineQ >> NodeDesign.FractionBits);
            int behindUs = 0;
            if ((ulong)lateUs < onTimeUs)
            {
                Lateness.Add((int)lateUs);
            }
            else if (lateUs < 0 || onTimeUs == 0)
            {
                // The button is looked at before the first step, so one that is held down never lets the rig move.
                return Wait(nowUs);
            }
            else if (lateUs > design.Guards.MaxLateUs)
            {
                Overruns++;
                return StopCause.Overrun;
            }
            else
            {
                Lateness.Add((int)lateUs);
                behindUs = (int)(lateUs < pace.PeriodUs ? lateUs : CatchUp(nowUs));
                lateUs = behindUs < TelemetryMessage.MaxLatenessUs ? behindUs : TelemetryMessage.MaxLatenessUs;
            }

            if (pace.Step >= endStep)
            {
                return StopCause.Finished;
            }

            ControlLaw law = controller.Law;
            float[] signals = law.Signals;
            float u = signals[0];
            float y;
            if (isPlain)
            {
                drive.Write(u);
                signals[1] = y = sensor.Read(nowUs);
                telemetry.Record((int)lateUs, u, y);
            }
            else
            {
                y = Sample(signals, nowUs, (int)lateUs);
            }

            if (!(y < yMax && yMin < y))
            {
                return Breach(signals);
            }

            sumU += u;
            sumY += y;
            if (behindUs != 0)
            {
                law.AllowForLateness(behindUs * 1e-6f);
            }

            law.Step();
            pace.Step++;
            pace.DeadlineQ += pace.IncrementQ;
            beatUs = nowUs;
            bool isPressed = false;
            if (--untilBeat <= 0)
            {
                untilBeat = stepsPerBeat;
                isPressed = wiring.Beat();
            }

            StepTime.Add((int)(clock.NowUs - nowUs));
            return law.Failed ? StopCause.NonFinite
                : isPressed ? StopCause.StopButton
                : StopCause.None;
        }

        /// <summary>Judges the rig's motion since the last call.</summary>
        public StopCause CheckMotion()
        {
            if (motion == null)
            {
                return StopCause.None;
            }

            int step = pacer.Step;
            int steps = step - notTaken - windowSteps;
            StopCause cause =
                steps == 0
                    ? StopCause.None
                    : motion.Check(sumU / steps, sumY / steps, steps, (step - windowStart) * controller.PeriodS);
            sumU = 0f;
            sumY = 0f;
            windowSteps += steps;
            windowStart = step;
            return cause;
        }

        private StopCause Wait(long nowUs)
        {
            if (nowUs < beatUs + BeatUs)
            {
                return StopCause.None;
            }

            if (onTimeUs == 0)
            {
                int mostUs =
                    design.Guards.MaxLateUs < TelemetryMessage.MaxLatenessUs
                        ? design.Guards.MaxLateUs
                        : TelemetryMessage.MaxLatenessUs;
                onTimeUs = 1 + (ulong)(pacer.PeriodUs / 16 < mostUs ? (pacer.PeriodUs / 16) + 1 : mostUs);
            }

            beatUs = nowUs;
            untilBeat = 1;
            return wiring.Beat() ? StopCause.StopButton : StopCause.None;
        }

        /// <returns>How late the step that is now due is.</returns>
        private long CatchUp(long nowUs)
        {
            int missed = (int)(((nowUs << NodeDesign.FractionBits) - pacer.DeadlineQ) / pacer.IncrementQ);
            missed = missed < endStep - pacer.Step ? missed : endStep - pacer.Step;
            Overruns++;
            controller.Law.Coast(missed, Steps > 0);
            pacer.Skip(missed);
            notTaken += missed;
            untilBeat -= missed;
            telemetry.NoteGeneratorChange();
            return nowUs - pacer.DeadlineUs;
        }

        /// <summary>Writes every u, reads every y, and records them if that is due.</summary>
        /// <returns>The first output, or NaN when another is beyond its limits.</returns>
        private float Sample(float[] signals, long nowUs, int lateUs)
        {
            IDrive[] drives = wiring.Drives;
            ISensor[] sensors = wiring.Sensors;
            int m = drives.Length;
            for (int input = 0; input < m; input++)
            {
                drives[input].Write(signals[input]);
            }

            float first = signals[m] = sensor.Read(nowUs);
            for (int output = 1; output < sensors.Length; output++)
            {
                signals[m + output] = sensors[output].Read(nowUs);
                first = IsInRange(output, signals[m + output]) ? first : float.NaN;
            }

            probe?.OnSample(controller);
            if (--untilSample == 0)
            {
                untilSample = design.SampleEvery;
                telemetry.Record(lateUs, signals[0], signals[1]);
                telemetry.RecordRest(signals);
            }

            return first;
        }

        private bool IsInRange(int output, float y) =>
            y < design.Guards.OutputMax[output] && design.Guards.OutputMin[output] < y;

        private StopCause Breach(float[] signals)
        {
            int m = design.Controller.Inputs;
            int output = 0;
            while (IsInRange(output, signals[m + output]))
            {
                output++;
            }

            return FloatMath.Within(signals[m + output], ControllerDesign.Unlimited) ? StopCause.TravelLimit
                : design.Rig.Sensors[output].IsIdeal ? StopCause.NonFinite
                : StopCause.SensorFault;
        }
    }
}
