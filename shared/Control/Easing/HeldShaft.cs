namespace Entrain.Control.Easing
{
    /// <summary>
    /// Notices when a motor that stood still under full drive is let go. The internal model has by then learned a
    /// load that is no longer there.
    /// </summary>
    internal sealed class HeldShaft
    {
        private const float NearlyFull = 0.8f;

        /// <summary>Whether the motor is driven hard or held, so that it has to be watched.</summary>
        public bool Strains;

        private readonly ControllerDesign design;
        private float stillY;
        private int stillSteps;

        public HeldShaft(ControllerDesign design) => this.design = design;

        /// <summary>Call at each step.</summary>
        public bool IsReleased(float u, float y)
        {
            float min = design.InputMin[0];
            float max = design.InputMax[0];
            bool held = stillSteps == design.Easing.HeldSteps;
            Strains = held || NearlyFull * max < u || u < NearlyFull * min;
            float moved = y - stillY;
            if (Strains && FloatMath.Within(moved, design.Easing.Still))
            {
                stillSteps += !held && u != 0f && (u == max || u == min) ? 1 : 0;
                return false;
            }

            // A shaft that stands still has any position, but no speed.
            stillY = design.FrictionOnRate ? y : 0f;
            stillSteps = 0;

            // One that moves against its drive is carrying a real load, which must not be forgotten.
            return held && 0f < moved * u;
        }
    }
}
