namespace Entrain.Control
{
    /// <summary>
    /// Plays an <see cref="ExcitationDesign"/> on a motor of unknown gain and wiring. The ramp shows which way the
    /// shaft turns and what starts it; knowing these, the levels can be kept inside the travel. Everything else about
    /// the run is as ever.
    /// </summary>
    internal sealed class ExcitationLaw : ControlLaw
    {
        private const float Smoothing = 0.25f;

        /// <summary>The ramp has passed the breakaway by the time that the motion shows.</summary>
        private const float RampOvershoot = 1.25f;

        private const float Backoff = 0.7f;

        private readonly ExcitationDesign plan;
        private readonly float fullV;
        private int step;
        private float smoothY;
        private float restY;
        private float startV;

        /// <summary>1 when a positive u raises y, -1 when it lowers it, 0 until the shaft has moved.</summary>
        private float direction;

        private int entry = -1;
        private int stepsLeft;
        private float sign;
        private float highestLevel = 1f;
        private bool wasInside;

        public ExcitationLaw(ControllerDesign design, Generator generator)
            : base(design, generator)
        {
            plan = design.Excitation;
            fullV = design.InputMax[0] < -design.InputMin[0] ? design.InputMin[0] : design.InputMax[0];
        }

        public override void Step()
        {
            float y = Signals[1];
            smoothY = step == 0 ? y : smoothY + (Smoothing * (y - smoothY));
            step++;
            Signals[0] = FloatMath.Clamp(direction == 0f ? Ramp() : Play(y), design.InputMin[0], design.InputMax[0]);
        }

        private float Ramp()
        {
            if (step <= plan.RestSteps)
            {
                restY = smoothY;
                return 0f;
            }

            if (!FloatMath.Within(smoothY - restY, plan.Noticeable))
            {
                direction = (restY < smoothY ? 1f : -1f) * (0f < fullV ? 1f : -1f);
                startV = FloatMath.Abs(Signals[0]) / RampOvershoot;
                return 0f;
            }

            if (step - plan.RestSteps < plan.RampSteps)
            {
                return fullV * (step - plan.RestSteps) / plan.RampSteps;
            }

            MustMove();
            return fullV;
        }

        private float Play(float y)
        {
            if (stepsLeft == 0)
            {
                if (entry + 1 == plan.Levels.Length)
                {
                    return 0f;
                }

                stepsLeft = plan.Holds[++entry];
                sign =
                    plan.Levels[entry] < 0f ? -1f
                    : 0f < plan.Levels[entry] ? 1f
                    : 0f;
            }

            stepsLeft--;
            float level = FloatMath.Clamp(FloatMath.Abs(plan.Levels[entry]), 0f, highestLevel);
            bool inside = plan.EaseLow < y && y < plan.EaseHigh;
            if (wasInside && !inside && 0f < level)
            {
                level = highestLevel = Backoff * level;
            }

            wasInside = inside;
            if (!plan.OutputIsSpeed)
            {
                sign =
                    plan.TurnHigh < y ? -direction
                    : y < plan.TurnLow ? direction
                    : sign;
            }

            float volts = FloatMath.Clamp(
                sign * (startV + (level * (FloatMath.Abs(fullV) - startV))),
                design.InputMin[0],
                design.InputMax[0]
            );
            bool hard = 2f * startV < FloatMath.Abs(volts) || (0.5f < level && volts != 0f);
            if (hard && (!plan.OutputIsSpeed || FloatMath.Within(smoothY - restY, plan.Noticeable)))
            {
                MustMove();
            }

            return volts;
        }

        // With no model to compare with, the stall guard asks for motion of a rig whose input is counted as at its
        // limit.
        private void MustMove() => LimitedCount++;
    }
}
