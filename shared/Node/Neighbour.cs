namespace Entrain.Node
{
    /// <summary>What an agent remembers of one neighbour.</summary>
    internal sealed class Neighbour
    {
        private const int Window = 63;

        /// <summary>The user has cut this link.</summary>
        public bool Cut;

        /// <summary>
        /// While it sends this revision and ours is still <see cref="OwnRevision"/>, the two models are equal.
        /// </summary>
        public int Revision;

        public int OwnRevision = -1;

        /// <summary>Slots since the first one heard for which no state has come.</summary>
        public int Missed;

        private int newestSlot = -1;

        /// <summary>Bit k is set when the slot k before the newest has been heard.</summary>
        private long heard;

        /// <summary>
        /// Admits one state per slot, in any order. Repeats and bunches then weigh no more than the states that were
        /// sent.
        /// </summary>
        public bool Admit(int slot)
        {
            int ahead = slot - newestSlot;
            if (ahead > 0)
            {
                Missed += newestSlot < 0 ? 0 : ahead - 1;
                heard = ahead < Window ? (heard << ahead) | 1 : 1;
                newestSlot = slot;
                return true;
            }

            if (-ahead >= Window || (heard & (1L << -ahead)) != 0)
            {
                return false;
            }

            heard |= 1L << -ahead;
            Missed -= Missed > 0 ? 1 : 0;
            return true;
        }
    }
}
