namespace Entrain.Control.Easing
{
    /// <summary>
    /// Notices when a motor that stood still against its drive is let go. The internal model has by then learned a
    /// load that is no longer there.
    /// </summary>
    internal sealed class HeldShaft
    {
        private const float NearlyFull = 0.8f;

        /// <summary>This share of full drive is enough while y lags by <see cref="Lagging"/> times Still.</summary>
        private const float Firm = 0.2f;

        private const float Lagging = 3f;

        /// <summary>Whether the motor is driven nearly fully, or held.</summary>
        public bool Strains;

        /// <summary>Whether it strains or lags, so that it has to be watched.</summary>
        public bool IsSuspect;

        private readonly ControllerDesign design;
        private float stillY;
        private int stillSteps;

        public HeldShaft(ControllerDesign design) => this.design = design;

        /// <summary>Call at each step.</summary>
        /// <param name="lag">How far y is from where it should be; 0 when only full drive is to count.</param>
        public bool IsReleased(float u, float y, float lag)
        {
            float min = design.InputMin[0];
            float max = design.InputMax[0];
            float still = design.Easing.Still;
            bool held = stillSteps == design.Easing.HeldSteps;
            bool pushed =
                (u != 0f && (u == max || u == min))
                || (!FloatMath.Within(lag, Lagging * still) && (Firm * max < u || u < Firm * min));
            Strains = held || NearlyFull * max < u || u < NearlyFull * min;
            float moved = y - stillY;
            IsSuspect = Strains || pushed;
            if (IsSuspect && FloatMath.Within(moved, still))
            {
                stillSteps += pushed && !held ? 1 : 0;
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
