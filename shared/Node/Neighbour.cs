using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>What an agent remembers of one neighbour.</summary>
    internal sealed class Neighbour
    {
        private const int Window = 63;

        public readonly Prediction Prediction;

        /// <summary>The user has cut this link.</summary>
        public bool Cut;

        /// <summary>
        /// While it sends this revision and ours is still <see cref="OwnRevision"/>, the two models are equal.
        /// </summary>
        public int Revision;

        public int OwnRevision = -1;

        /// <summary>States since the first one heard that were sent and have not come.</summary>
        public int Missed;

        private int newestSlot = -1;
        private int newestField;

        /// <summary>Bit k is set when the slot k before the newest has been heard.</summary>
        private long heard;

        public Neighbour(int exoStates) => Prediction = new Prediction(exoStates);

        /// <summary>
        /// Admits one state per slot, in any order. Repeats and bunches then weigh no more than the states that were
        /// sent.
        /// </summary>
        /// <param name="field">The state's revision field.</param>
        public bool Admit(int slot, int field)
        {
            int ahead = slot - newestSlot;
            if (ahead > 0)
            {
                // A slot without a state is no loss when the sender counts what it sends.
                int lost = field < 0 ? (field - newestField - 1) & StateMessage.CountMask : ahead;
                Missed += newestSlot < 0 ? 0 : (lost < ahead ? lost : ahead - 1);
                newestField = field;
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
