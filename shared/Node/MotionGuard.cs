using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>
    /// Notices a rig that is driven hard and does not move (held, jammed, or its sensor unplugged), or moves the wrong
    /// way (reversed wiring). It judges windows of about a tenth of a second, so counts and noise average out.
    /// </summary>
    internal abstract class MotionGuard
    {
        private readonly float stallLimitS;
        private readonly float runawayLimitS;
        private float stalledS;
        private float runningAwayS;

        protected MotionGuard(GuardDesign guards)
        {
            stallLimitS = guards.StallMs * 0.001f;

            // A slow motor really does run against its drive for a while after each reversal.
            runawayLimitS = guards.RunawayMs == 0 ? 0f : (guards.RunawayMs * 0.001f) + guards.MotorTauS;
        }

        protected enum Motion
        {
            /// <summary>Driven too gently to tell.</summary>
            Unknown,
            Following,
            Stalled,
            Opposed,
        }

        /// <returns>Null when the design asks for neither check.</returns>
        public static MotionGuard For(NodeDesign design, Controller controller) =>
            design.Guards.StallMs == 0 && design.Guards.RunawayMs == 0 ? null
            : design.Guards.MotorGain != 0f ? new MotorGuard(design, controller)
            : new SaturationGuard(design, controller);

        /// <param name="meanU">The first input's mean over the window.</param>
        /// <param name="meanY">The first output's.</param>
        /// <param name="steps">How many steps ran in it.</param>
        /// <param name="windowS">Its length; above 0.</param>
        public StopCause Check(float meanU, float meanY, int steps, float windowS)
        {
            Motion motion = Judge(meanU, meanY, steps, windowS);

            // Evidence fades slowly while the drive passes through zero, and quickly once the rig follows.
            float fade = motion == Motion.Following ? 2f * windowS : 0.25f * windowS;
            stalledS = motion == Motion.Stalled ? stalledS + windowS : FloatMath.Max(0f, stalledS - fade);
            runningAwayS = motion == Motion.Opposed ? runningAwayS + windowS : FloatMath.Max(0f, runningAwayS - fade);
            return 0f < runawayLimitS && runawayLimitS <= runningAwayS ? StopCause.Runaway
                : 0f < stallLimitS && stallLimitS <= stalledS ? StopCause.Stall
                : StopCause.None;
        }

        protected abstract Motion Judge(float meanU, float meanY, int steps, float windowS);
    }

    /// <summary>Compares how far a motor turns with what its model makes of the same input.</summary>
    internal sealed class MotorGuard : MotionGuard
    {
        /// <summary>A motor that turns less than this share of what it should, either way, stands still.</summary>
        private const float StillShare = 0.15f;

        private readonly GuardDesign motor;
        private readonly Controller controller;
        private readonly float[] signals;
        private readonly float drivenSpeed;
        private readonly float noise;
        private float previousU;
        private float expected;
        private float position;
        private float shouldTurn;
        private float turned;
        private Motion verdict;
        private bool started;

        public MotorGuard(NodeDesign design, Controller controller)
            : base(design.Guards)
        {
            motor = design.Guards;
            this.controller = controller;
            signals = controller.Law.Signals;

            // A quarter of full drive is well clear of any error in the model's friction.
            float full = FloatMath.Max(design.Controller.InputMax[0], -design.Controller.InputMin[0]);
            drivenSpeed =
                0.25f * FloatMath.Abs(motor.MotorGain) * FloatMath.Max(full - motor.MotorFrictionV, 0.5f * full);

            SensorDesign sensor = design.Rig.Sensors[0];
            noise = motor.MotorOutputIsSpeed ? sensor.TravelJitter : sensor.Jitter;
        }

        protected override Motion Judge(float meanU, float meanY, int steps, float windowS)
        {
            // The newest input has not yet acted on the newest output, which matters when a window is a step or two.
            float u = meanU + ((previousU - meanU) / steps);
            previousU = meanU;

            // tau w' = gain (u - friction) - w
            float friction = motor.MotorFrictionV;
            float goal =
                motor.MotorGain
                * (
                    friction < u ? u - friction
                    : u < -friction ? u + friction
                    : 0f
                );
            expected += (goal - expected) * windowS / (motor.MotorTauS + windowS);
            float turn = motor.MotorOutputIsSpeed ? meanY * windowS : signals[1] - position;
            position = signals[1];
            if (
                !started
                || (goal < drivenSpeed && -drivenSpeed < goal && expected < drivenSpeed && -drivenSpeed < expected)
            )
            {
                started = true;
                return Motion.Unknown;
            }

            // A coarse or noisy sensor needs several windows to tell, and until then the last verdict stands.
            shouldTurn += (expected < 0f ? -expected : expected) * windowS;
            turned += expected < 0f ? -turn : turn;
            float still = StillShare * shouldTurn;
            if (noise < turned && still < turned)
            {
                Conclude(Motion.Following);
            }
            else if (0.5f * noise < still)
            {
                Conclude(
                    still < turned || IsOnCourse(turn / windowS) ? Motion.Following
                    : turned < -still - noise ? Motion.Opposed
                    : Motion.Stalled
                );
            }

            return verdict;
        }

        private void Conclude(Motion motion)
        {
            verdict = motion;
            shouldTurn = 0f;
            turned = 0f;
        }

        // A load that the model lacks makes the input a poor guide, but a motor that does as the reference asks is
        // sound.
        private bool IsOnCourse(float speed)
        {
            float wanted = motor.MotorOutputIsSpeed ? -controller.Reference(0) : -controller.ReferenceRate(0);
            return FloatMath.Within(speed - wanted, 0.5f * FloatMath.Abs(wanted));
        }
    }

    /// <summary>
    /// For any other plant: with an input at its limit, the outputs must move, and the error must not keep growing.
    /// </summary>
    internal sealed class SaturationGuard : MotionGuard
    {
        private readonly NodeDesign design;
        private readonly Controller controller;
        private readonly float[] outputs;
        private float error;
        private int limitedCount;

        public SaturationGuard(NodeDesign design, Controller controller)
            : base(design.Guards)
        {
            this.design = design;
            this.controller = controller;
            outputs = new float[design.Controller.Outputs];
        }

        protected override Motion Judge(float meanU, float meanY, int steps, float windowS)
        {
            ControlLaw law = controller.Law;
            bool limited = 2 * (law.LimitedCount - limitedCount) > steps;
            limitedCount = law.LimitedCount;

            bool moved = false;
            float before = error;
            error = 0f;
            for (int output = 0; output < outputs.Length; output++)
            {
                float y = law.Signals[design.Controller.Inputs + output];
                if (design.Rig.Sensors[output].Jitter < FloatMath.Abs(y - outputs[output]))
                {
                    moved = true;
                    outputs[output] = y;
                }

                error +=
                    FloatMath.Abs(y + controller.Reference(output))
                    / FloatMath.Max(design.Controller.OutputScale[output], 1e-20f);
            }

            return !limited ? Motion.Unknown
                : !moved ? Motion.Stalled
                : before < error ? Motion.Opposed
                : Motion.Following;
        }
    }
}
