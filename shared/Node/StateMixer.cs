using System;
using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Mixes neighbours' states into the agent's own, with the weights of the graph that holds at the common time. A
    /// neighbour that is silent because it has no news is mixed in as predicted, until that changes nothing.
    /// </summary>
    internal sealed class StateMixer
    {
        /// <summary>
        /// Two values of w agree within this share of their size, which is some ten units of float32.
        /// </summary>
        private const float Agreement = 1e-6f;

        private const float Rounding = 1e-7f;
        private const float SmallestSize = 1e-6f;

        /// <summary>A neighbour that misses two refreshes may have stopped, and must not hold the agent back.</summary>
        private const int ExpiryUs = (2 * EventSchedule.RefreshUs) + 1000000;

        /// <summary>The sum of the corrections to w, as shares of its size, since this was last set to zero.</summary>
        public float Correction;

        private readonly NetworkDesign network;
        private readonly Controller controller;
        private readonly Pacer pacer;
        private readonly IClock clock;
        private readonly Neighbour[] neighbours;
        private readonly long expirySteps;
        private readonly float[] s;
        private readonly float[] beta;
        private readonly Flow flow;
        private readonly float[] scratch;

        /// <summary>Of each element of w. It has a memory, since a tone passes through zero.</summary>
        private readonly float[] sizes;

        /// <summary>Whether the neighbour that was last selected has the agent's own S and beta.</summary>
        private bool agreed;

        private int revision;

        /// <summary>
        /// The share of the agent's state at its last turn to send that the states mixed in since have left.
        /// </summary>
        private float kept = 1f;

        private int lastMixed = -1;
        private int changes;
        private int firstToPredict;

        public StateMixer(NodeDesign design, Controller controller, Pacer pacer, IClock clock, Neighbour[] neighbours)
        {
            network = design.Network;
            this.controller = controller;
            this.pacer = pacer;
            this.clock = clock;
            this.neighbours = neighbours;
            long threeSlots = (3 * network.ExchangeStepsQ) >> NodeDesign.FractionBits;
            expirySteps = ExpiryUs / pacer.PeriodUs > threeSlots ? ExpiryUs / pacer.PeriodUs : threeSlots;
            int r = design.Controller.ExoStates;
            s = new float[r * r];
            beta = new float[controller.Beta.Length];
            flow = new Flow(r);
            scratch = new float[r];
            sizes = new float[r];
        }

        private Flow SelectedFlow => agreed ? controller.Flow : flow;

        /// <summary>
        /// Call at each of the agent's turns to send. The neighbours mixed in between two count alike.
        /// </summary>
        public void NoteTurn() => kept = 1f;

        /// <summary>Takes the S and beta of a state for the next <see cref="Mix"/>.</summary>
        /// <param name="field">The state's revision field.</param>
        /// <returns>False when they are out of range.</returns>
        public bool Select(Neighbour neighbour, byte[] message, int field)
        {
            revision = field < 0 ? field >> StateMessage.CountBits : field;
            agreed = neighbour.Revision == revision && neighbour.OwnRevision == controller.Revision;
            if (agreed)
            {
                return true;
            }

            if (
                !Wire.GetFloats(message, StateMessage.SAt(sizes.Length), s, StateMessage.Bound)
                || !Wire.GetFloats(message, StateMessage.BetaAt(sizes.Length), beta, StateMessage.Bound)
            )
            {
                return false;
            }

            flow.Load(s);
            return flow.Reaches(controller.PeriodS);
        }

        /// <param name="measure">Whether to keep track of how far the state moves, which only events need.</param>
        /// <returns>False when the edge is cut or not in the graph now, or the state is too old to advance.</returns>
        public bool Mix(int index, float[] w, int ageSteps, bool measure)
        {
            Neighbour neighbour = neighbours[index];
            float mix = MixOf(index);
            Flow theirs = SelectedFlow;
            float ageS = network.AgeCompensation ? ageSteps * controller.PeriodS : 0f;
            if (mix == 0f || !theirs.Reaches(ageS))
            {
                return false;
            }

            bool crowded = index != lastMixed;
            if (crowded && kept < 1f)
            {
                mix = Consensus.Share(mix, kept);
            }

            lastMixed = index;
            kept *= 1f - mix;
            bool learned = !agreed && controller.MixModel(s, beta, mix, crowded);
            if (!learned)
            {
                neighbour.Revision = revision;
                neighbour.OwnRevision = controller.Revision;
            }

            if (!measure)
            {
                controller.MixState(w, theirs, ageS, mix);
                return true;
            }

            Array.Copy(controller.Law.CurrentW(), scratch, scratch.Length);
            controller.MixState(w, theirs, ageS, mix);
            float moved = learned ? 1f : MovedFrom(scratch);
            Correction += moved;
            if (moved < (mix * Agreement) + Rounding)
            {
                neighbour.Prediction.MatchedAt = changes;
            }
            else
            {
                changes = (changes + 1) & int.MaxValue;
            }

            return true;
        }

        /// <summary>
        /// Call once in each slot. When a step falls due, the remaining neighbours wait for the next.
        /// </summary>
        /// <returns>Whether any was mixed in.</returns>
        public bool MixPredictions()
        {
            bool mixed = false;
            int index = firstToPredict;
            for (int left = neighbours.Length; left > 0; left--)
            {
                Prediction prediction = neighbours[index].Prediction;
                if (prediction.Message != null && prediction.IsOwed() && prediction.MatchedAt != changes)
                {
                    if (mixed && clock.NowUs >= pacer.DeadlineUs)
                    {
                        firstToPredict = index;
                        break;
                    }

                    mixed |= MixPrediction(index, prediction);
                }

                index = index + 1 < neighbours.Length ? index + 1 : 0;
            }

            return mixed;
        }

        private bool MixPrediction(int index, Prediction prediction)
        {
            byte[] message = prediction.Message;
            if (pacer.Step - prediction.SentStep > expirySteps)
            {
                prediction.Message = null;
                return false;
            }

            return MixOf(index) != 0f
                && Select(neighbours[index], message, BitConverter.ToInt32(message, StateMessage.RevisionAt))
                && prediction.AdvanceTo(pacer.Step, controller.PeriodS, SelectedFlow, scratch)
                && Mix(index, prediction.W, 0, true);
        }

        private float MixOf(int index)
        {
            int graphs = network.GraphCount;
            int graph = graphs == 1 ? 0 : network.GraphAt(pacer.TimeUs(pacer.Step));
            return neighbours[index].Cut ? 0f : network.Mix[(index * graphs) + graph];
        }

        /// <returns>The largest change of an element of w, as a share of that element's size.</returns>
        private float MovedFrom(float[] before)
        {
            float[] w = controller.Law.CurrentW();
            float largest = 0f;
            for (int i = 0; i < w.Length; i++)
            {
                float value = w[i];
                float size = (value < 0f ? -value : value) + SmallestSize;
                float remembered = 0.9f * sizes[i];
                sizes[i] = size = size < remembered ? remembered : size;
                float share = (value < before[i] ? before[i] - value : value - before[i]) / size;
                largest = largest < share ? share : largest;
            }

            return largest;
        }
    }
}
