using System;
using Entrain.Control;

namespace Entrain.Node
{
    /// <summary>
    /// The newest state of a neighbour that sends on events, which stands in for it while it is silent.
    /// </summary>
    internal sealed class Prediction
    {
        /// <summary>
        /// A state that comes in every slot can be this many behind, as both ends scatter their turns.
        /// </summary>
        private const int SlackSlots = 2;

        /// <summary>w_j at <see cref="step"/>.</summary>
        public readonly float[] W;

        /// <summary>The state as it came, for its S and beta. Null when there is none, or it has expired.</summary>
        public byte[] Message;

        /// <summary>The step that the message is about.</summary>
        public int SentStep = -1;

        /// <summary>While the mixer's count of changes is still this, mixing it in would change nothing.</summary>
        public int MatchedAt = -1;

        private int step;

        /// <summary>It starts as after a silence, so that the first states are not followed by a pause.</summary>
        private int slotsOwed = SlackSlots;

        public Prediction(int size) => W = new float[size];

        /// <summary>Call for each state that is admitted.</summary>
        public void Hear(byte[] message, int sentStep, float[] w)
        {
            slotsOwed -= slotsOwed > 0 ? 1 : 0;
            MatchedAt = -1;
            if (sentStep > SentStep)
            {
                Message = message;
                SentStep = step = sentStep;
                Array.Copy(w, W, w.Length);
            }
        }

        /// <summary>Call once in each slot. States and predictions together then count once a slot.</summary>
        /// <returns>Whether no state has come for it.</returns>
        public bool IsOwed()
        {
            if (slotsOwed == SlackSlots)
            {
                return true;
            }

            slotsOwed++;
            return false;
        }

        /// <summary>Moves <see cref="W"/> on. Short moves keep the series for a general S short.</summary>
        /// <returns>False when that is further than the flow reaches.</returns>
        public bool AdvanceTo(int toStep, float periodS, Flow flow, float[] change)
        {
            float timeS = (toStep - step) * periodS;
            if (!flow.Reaches(timeS))
            {
                return false;
            }

            float[] w = W;
            flow.Increment(w, timeS, change);
            for (int i = 0; i < w.Length; i++)
            {
                w[i] += change[i];
            }

            step = toStep;
            return true;
        }
    }
}
