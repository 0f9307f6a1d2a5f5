using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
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
            if (turn < noise && -noise < turn && !FloatMath.Within(goal, 0.4f * drivenSpeed))
            {
                controller.Watcher?.OnStrain();
            }

            if (
                !started
                || controller.Law.IsHolding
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
}
