using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Time is cut into slots of 1 / exchange_hz, and a node has one turn to send in each. Its place in the slot is
    /// scattered, so that boards do not all send at once and a graph with a short dwell is not missed every time.
    /// </summary>
    internal static class ExchangeSchedule
    {
        private const int Bits = NodeDesign.FractionBits;

        public static int SlotOf(int step, long exchangeStepsQ) => (int)(((long)step << Bits) / exchangeStepsQ);

        /// <summary>The step of a node's turn in the slot after that of <paramref name="step"/>.</summary>
        public static long NextSend(int node, int step, long exchangeStepsQ)
        {
            int slot = SlotOf(step, exchangeStepsQ) + 1;
            long startQ = (slot * exchangeStepsQ) + (1 << Bits) - 1;
            long first = startQ >> Bits;
            long count = ((startQ + exchangeStepsQ) >> Bits) - first;

            // Multiples of the golden ratio fill the slot evenly. The square keeps any two nodes from sending in a
            // fixed order, which would make the consensus faster in one direction than in the other.
            int phase = unchecked((slot * 40503) + (node * (27146 + (slot * slot * 19973)))) & 0xFFFF;
            return first + ((count * phase) >> 16);
        }
    }
}
