namespace Entrain.Control
{
    /// <summary>
    /// What makes a board node 0. With a sensor it holds nothing of the exosystem, only the bands and what the
    /// followers can bear.
    /// </summary>
    internal sealed class LeaderDesign
    {
        public const int MostMeasuredTones = 2;

        /// <summary>The entries that <see cref="Effort"/> has for each tone.</summary>
        public const int EffortKnots = 17;

        /// <summary>How many readings are averaged into one sample of the shaft; 0 without a sensor.</summary>
        public int StepsPerSample;

        /// <summary>The RMS error of such a sample.</summary>
        public float Noise;

        /// <summary>
        /// Per tone, the least and the greatest 4 sin^2(turn / 2) to look for, turning so far a sample.
        /// </summary>
        public float[] Range;

        /// <summary>
        /// Per tone, the largest share of any follower's limit that an amplitude of 1 takes, at equal steps from
        /// <see cref="ToneDesign.RootLow"/> to <see cref="ToneDesign.RootHigh"/>.
        /// </summary>
        public float[] Effort;

        /// <summary>
        /// The offset, give or take <see cref="SwingWeight"/> times the amplitudes, stays between these.
        /// </summary>
        public float TravelLow,
            TravelHigh;

        public float SwingWeight;

        /// <summary>Without a sensor: the steps at which the exosystem changes, rising from 0.</summary>
        public int[] ChangeSteps;

        /// <summary>For each of them: w at that step, S and beta.</summary>
        public float[] Changes;
    }
}
