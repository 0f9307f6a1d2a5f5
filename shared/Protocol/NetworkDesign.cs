namespace Entrain.Protocol
{
    /// <summary>Whom one agent hears, when, and how strongly.</summary>
    internal sealed class NetworkDesign
    {
        /// <summary>
        /// Steps between two states sent, with <see cref="NodeDesign.FractionBits"/>; at least one step.
        /// </summary>
        public long ExchangeStepsQ;

        /// <summary>How long each graph holds.</summary>
        public long DwellUs;

        /// <summary>At least 1.</summary>
        public int GraphCount;

        public bool AgeCompensation;

        /// <summary>The ids heard in any graph, strictly rising.</summary>
        public int[] Neighbours;

        /// <summary>
        /// Neighbours x graphs, by rows: 1 - exp(-a_ij / exchange_hz), or 0 where that graph lacks the edge.
        /// </summary>
        public float[] Mix;
    }
}
