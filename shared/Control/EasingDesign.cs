namespace Entrain.Control
{
    /// <summary>
    /// The numbers with which an agent eases in. The guide is the plant's model under a feedback of its own,
    /// u = Gain x + v, with the observer's n states. Times are in steps.
    /// </summary>
    internal sealed class EasingDesign
    {
        /// <summary>
        /// Each entry of <see cref="Reach"/> is for a fade this many times as long as the one before.
        /// </summary>
        public const float Slowing = 1.4f;

        public const int MaxSteps = 10000000;

        /// <summary>[Ad - I, Bd; C, D], (n + q + p) x (n + m).</summary>
        public float[] Model;

        /// <summary>m x n.</summary>
        public float[] Gain;

        /// <summary>For each of the first steps, the n x (q + p) Kalman gain that finds the plant's state.</summary>
        public float[] Takeover;

        /// <summary>
        /// So many readings pass before the first input, for a plant that can wait until its state is known.
        /// </summary>
        public int IdleReadings;

        /// <summary>The place at which the plant is held is fixed after so many readings.</summary>
        public int HoldReadings;

        /// <summary>
        /// 2m x n: from that state, the v that holds the plant where it is, then the change of v per step that keeps
        /// its speed. Empty for a plant that is left to move freely.
        /// </summary>
        public float[] Hold;

        /// <summary>The share of <see cref="Gain"/> that damps such a plant meanwhile.</summary>
        public float Calming;

        /// <summary>
        /// For each tone, the steady motion at an odd number of evenly spaced frequencies from its RootLow to its
        /// RootHigh; then the constant's, once. Each is (2m + 2n) x 2q, and gives [v; u; xhat; x] from each row of Q w
        /// and its change per step. Empty when a root is repeated.
        /// </summary>
        public float[][] Steady;

        /// <summary>From the first state that it hears, until node 0's can have reached the agent.</summary>
        public int LearnSteps;

        /// <summary>
        /// The estimate's movement is added up over this long.
        /// </summary>
        public int WindowSteps;

        /// <summary>It is learned once it moves in a window by less than this share of the way to it.</summary>
        public float Calm;

        /// <summary>One that never gets so calm is joined after this long.</summary>
        public int PatienceSteps;

        /// <summary>The shortest fade.</summary>
        public int FadeSteps;

        /// <summary>For the guide to settle after a fade.</summary>
        public int SettleSteps;

        /// <summary>
        /// For ever longer fades, the largest change of v that each may make, over the input's range.
        /// </summary>
        public float[] Reach;

        /// <summary>A motor whose y changes by less than this stands still; 0 for other plants.</summary>
        public float Still;

        /// <summary>A motor that stands still for this long against its drive is being held.</summary>
        public int HeldSteps;
    }
}
