namespace Entrain.Control.Easing
{
    /// <summary>
    /// Tells from the jumps of Q w whether the estimate is still being learned. It needs no regular messages: silence
    /// is agreement. Every size is that of the largest output, over its OutputScale.
    /// </summary>
    internal sealed class EstimateWatch
    {
        /// <summary>
        /// A jump of this share of the last move, or of what the reference does in this many seconds, is nothing.
        /// </summary>
        private const float Negligible = 2e-4f;

        /// <summary>
        /// Jumps that go on are put down to clocks and delays, up to what the reference does in this long.
        /// </summary>
        private const float NoisiestS = 0.25f;

        /// <summary>Once settled, a larger jump than this is a change of the leader.</summary>
        public float Notable;

        /// <summary>Whether the estimate has left the one that the agent set out to join.</summary>
        public bool HasLeft;

        private readonly EasingDesign easing;
        private readonly Controller controller;
        private readonly int outputs;
        private readonly float[] travelMin;
        private readonly float[] travelMax;
        private int steps;
        private bool heard;
        private bool everMoved;

        /// <summary>The sum of the jumps in this window.</summary>
        private float moved;

        /// <summary>What the last neighbour's state left of the gap to it.</summary>
        private float remaining;

        private float distance;
        private float allowance;
        private float largest;
        private float largestBefore;
        private float fastest;

        /// <param name="travelMin">Each output's lower travel limit; null, like the upper ones, for none.</param>
        public EstimateWatch(ControllerDesign design, Controller controller, float[] travelMin, float[] travelMax)
        {
            easing = design.Easing;
            outputs = travelMin == null ? 0 : design.Outputs;
            this.controller = controller;
            this.travelMin = travelMin;
            this.travelMax = travelMax;
        }

        public void NoteJump(float jump, float mix)
        {
            heard = true;
            everMoved |= 0f < jump;
            moved += jump;
            remaining = (jump / FloatMath.Max(mix, 1e-6f)) - jump;
            largest = FloatMath.Max(largest, jump);
            HasLeft |= allowance < moved;
        }

        /// <summary>Starts a wait.</summary>
        public void Doubt(int leastSteps)
        {
            steps = steps < -leastSteps ? steps : -leastSteps;
            distance = moved = 0f;
        }

        /// <summary>Call at each step of a wait.</summary>
        /// <param name="gap">From the guide's output to the estimate's.</param>
        public bool IsLearned(float gap)
        {
            distance = FloatMath.Max(distance, gap);
            if (!heard || ++steps % easing.WindowSteps != 0)
            {
                return false;
            }

            // Neighbours that have not heard of node 0 agree, too. Only after a longer wait is that taken for the
            // truth.
            bool learned =
                steps >= (everMoved ? 0 : 2 * easing.LearnSteps)
                && (!(easing.Calm * distance < moved + remaining) || steps >= easing.PatienceSteps);

            // However calm it is, an estimate beyond a travel limit is no place to go. Patience starts anew, so that
            // one which comes back is not joined while it is still on its way.
            for (int output = 0; output < outputs && learned; output++)
            {
                float y = -controller.Reference(output);
                learned = travelMin[output] < y && y < travelMax[output];
                steps = learned ? steps : 0;
            }

            allowance = (easing.Calm * distance) + (2f * moved);
            distance = learned ? distance : 0f;
            moved = 0f;
            HasLeft = false;
            return learned;
        }

        /// <summary>Call at each step of a fade.</summary>
        public void Fade()
        {
            moved = ++steps % easing.WindowSteps == 0 ? 0f : moved;
            largest = largestBefore = fastest = 0f;
        }

        /// <summary>Call at each step after a fade.</summary>
        /// <param name="speed">Of the guide's output, per second.</param>
        /// <param name="rounding">What float32 can make of the reference.</param>
        /// <param name="judge">Whether another SettleSteps have passed.</param>
        /// <returns>Whether the jumps in those were negligible, or were the same noise as before.</returns>
        public bool IsQuiet(float speed, float rounding, bool judge)
        {
            moved = ++steps % easing.WindowSteps == 0 ? 0f : moved;
            fastest = FloatMath.Max(fastest, speed);
            if (!judge)
            {
                return false;
            }

            float negligible = (Negligible * (distance + fastest)) + rounding;
            bool noise =
                0.5f * largestBefore < largest && largest < 2f * largestBefore && largest < NoisiestS * fastest;
            bool quiet = noise || !(negligible < largest);
            Notable = FloatMath.Max(8f * negligible, 4f * largest);
            largestBefore = largest;
            largest = 0f;
            return quiet;
        }
    }
}
