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

        /// <summary>Null, or in place of that: when each graph's turn ends, from the start of a round.</summary>
        public long[] EndsUs;

        /// <summary>At least 1.</summary>
        public int GraphCount;

        public bool AgeCompensation;

        /// <summary>The ids heard in any graph, strictly rising.</summary>
        public int[] Neighbours;

        /// <summary>
        /// Neighbours x graphs, by rows: 1 - exp(-a_ij / exchange_hz), or 0 where that graph lacks the edge.
        /// </summary>
        public float[] Mix;

        /// <summary>The graph that holds at this time since the start.</summary>
        public int GraphAt(long timeUs)
        {
            if (EndsUs == null)
            {
                return (int)(timeUs / DwellUs % GraphCount);
            }

            int graph = 0;
            timeUs %= EndsUs[GraphCount - 1];
            while (EndsUs[graph] <= timeUs)
            {
                graph++;
            }

            return graph;
        }
    }
}
