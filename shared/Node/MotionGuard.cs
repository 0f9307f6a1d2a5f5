using Entrain.Control;
using Entrain.Protocol;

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
}
