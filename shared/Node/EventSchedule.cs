using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// The slots in which a node that sends on events does send. News goes out in four slots running, which carries it
    /// through loss; then the gaps double until they reach the refresh interval.
    /// </summary>
    internal sealed class EventSchedule
    {
        /// <summary>The longest silence, unless a slot is longer.</summary>
        public const int RefreshUs = 2500000;

        private const int FirstRepeats = 3;

        private readonly int longestGap;
        private int repeats;
        private int gap;
        private int slotsLeft;

        public EventSchedule(long periodQ, long exchangeStepsQ)
        {
            longestGap = SlotsPerRefresh(periodQ, exchangeStepsQ);
            NoteNews();
        }

        public static int SlotsPerRefresh(long periodQ, long exchangeStepsQ)
        {
            int steps = (int)(((long)RefreshUs << NodeDesign.FractionBits) / periodQ);
            int slots = ExchangeSchedule.SlotOf(steps, exchangeStepsQ);
            return slots < 1 ? 1 : slots;
        }

        /// <summary>Call when listeners cannot predict the node's state, or may have missed it.</summary>
        public void NoteNews()
        {
            repeats = FirstRepeats;
            gap = 1;
            slotsLeft = 0;
        }

        /// <summary>Call once in each slot.</summary>
        public bool IsDue()
        {
            if (--slotsLeft > 0)
            {
                return false;
            }

            if (repeats > 0)
            {
                repeats--;
            }
            else
            {
                gap = 2 * gap < longestGap ? 2 * gap : longestGap;
            }

            slotsLeft = gap;
            return true;
        }
    }
}
