namespace Entrain.Control
{
    /// <summary>One tone's band, detours and gain table. Frequencies are in rad/s and refer to |beta|.</summary>
    internal sealed class ToneDesign
    {
        /// <summary>An estimate below this is reported.</summary>
        public float BandLow;

        /// <summary>An estimate above this is reported.</summary>
        public float BandHigh;

        /// <summary>
        /// The internal model follows the estimate down to here, as far as the design was verified; at most
        /// <see cref="BandLow"/>.
        /// </summary>
        public float RootLow;

        /// <summary>The internal model follows the estimate up to here; at least <see cref="BandHigh"/>.</summary>
        public float RootHigh;

        /// <summary>The first estimate, which may be negative.</summary>
        public float Beta0;

        /// <summary>
        /// gamma in (15): the centres of the half circles that lambda follows. Where circles overlap, the largest alpha
        /// holds.
        /// </summary>
        public float[] DetourCentres;

        /// <summary>delta in (15). The host chooses it without S, which (6) needs and no agent knows.</summary>
        public float[] DetourRadii;

        /// <summary>
        /// The frequencies of the table's entries, strictly rising; at least one. Beyond the ends, the end's gains
        /// hold.
        /// </summary>
        public float[] Knots;

        /// <summary>
        /// Per knot, an m x (BaseWidth + ToneWidth) matrix: what this tone adds to the gain on [xhat; eta0], then the
        /// gain on its own pairs (eta1, eta2 of output 1, then of output 2, ...). Linear between knots.
        /// </summary>
        public float[] Gains;

        /// <summary>
        /// Anti-windup: per knot, an m x ToneWidth matrix of what the pairs gain per unit of (limited - wanted). Linear
        /// between knots.
        /// </summary>
        public float[] Unwind;
    }
}
