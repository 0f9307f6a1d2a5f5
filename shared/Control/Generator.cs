using System;

namespace Entrain.Control
{
    /// <summary>
    /// The exosystem generator: an agent's own copy of (3), w_0' = S w_0.
    /// <code>
    /// (7)  w_i' = S_i w_i + sum_j a_ij (w_j - w_i)
    /// (8)  S_i' = sum_j a_ij (S_j - S_i)
    /// </code>
    /// The sums are taken one neighbour at a time, as their states arrive: see <see cref="Consensus"/>.
    /// </summary>
    internal sealed class Generator
    {
        public readonly float[] S;

        /// <summary>
        /// w_i at the coming step. Only the law reads it; others ask <see cref="ControlLaw.CurrentW"/>.
        /// </summary>
        public readonly float[] W;

        /// <summary>exp(S h) - I.</summary>
        public readonly float[] Delta;

        /// <summary>What the last neighbour added to w.</summary>
        public readonly float[] Jump;

        public readonly Flow Flow;

        /// <summary>h, the length of a step.</summary>
        public readonly float PeriodS;

        private readonly float[] change;
        private readonly float[] unit;
        private readonly float[] lost;

        public Generator(ControllerDesign design, float periodS)
        {
            int size = design.ExoStates;
            PeriodS = periodS;
            S = new float[size * size];
            Delta = new float[size * size];
            W = new float[size];
            change = new float[size];
            Jump = new float[size];
            unit = new float[size];
            lost = new float[size];
            Flow = new Flow(size);
            Array.Copy(design.S0, S, S.Length);
            Array.Copy(design.W0, W, size);
            Discretise();
        }

        /// <summary>(8), for one neighbour: S_i += mix (S_j - S_i).</summary>
        /// <returns>Whether S changed.</returns>
        public bool MixS(float[] theirs, float mix, bool crowded)
        {
            if (!Consensus.Mix(S, theirs, mix, crowded))
            {
                return false;
            }

            Discretise();
            return true;
        }

        /// <summary>The sum in (7), for one neighbour: w_i += mix (exp(S_j age) w_j - w_i).</summary>
        public void MixW(float[] w, float[] theirs, Flow theirFlow, float ageS, float mix)
        {
            float[] aged = Jump;
            theirFlow.Increment(theirs, ageS, aged);
            for (int i = 0; i < w.Length; i++)
            {
                float ours = w[i];
                w[i] = ours + (aged[i] = mix * (theirs[i] - ours + aged[i]));
            }
        }

        /// <summary>The first term of (7), over one step and for any S: w_i += (exp(S_i h) - I) w_i.</summary>
        public void Step()
        {
            float[] w = W;
            float[] delta = Delta;
            int size = w.Length;
            int planes = Flow.PlaneCount;
            if (planes < 0)
            {
                for (int i = 0; i < size; i++)
                {
                    change[i] = Unrolled.Dot(delta, i * size, w);
                }

                for (int i = 0; i < size; i++)
                {
                    Add(i, change[i]);
                }
            }

            while (planes > 0)
            {
                Plane plane = Flow.Planes[--planes];
                int i = plane.First;
                int j = plane.Second;
                float a = w[i];
                float b = w[j];
                Add(i, (delta[(i * size) + i] * a) + (delta[(i * size) + j] * b));
                Add(j, (delta[(j * size) + i] * a) + (delta[(j * size) + j] * b));
            }
        }

        /// <summary>One row of Q S w, the rate of the reference.</summary>
        public float RateOf(float[] q, int row, float[] w)
        {
            Flow.Rate(w, change);
            return Unrolled.Dot(q, row * change.Length, change);
        }

        // Kahan's sum: a ramp adds the same small number each step, and would lose the same bits each time.
        private void Add(int state, float amount)
        {
            float before = W[state];
            amount += lost[state];
            lost[state] = amount - ((W[state] = before + amount) - before);
        }

        private void Discretise()
        {
            int size = W.Length;
            Flow.Load(S);
            Array.Clear(Delta, 0, Delta.Length);
            for (int i = 0; i < Flow.PlaneCount; i++)
            {
                Flow.Planes[i].Discretise(PeriodS, Delta, size);
            }

            for (int column = 0; Flow.PlaneCount < 0 && column < size; column++)
            {
                unit[column] = 1f;
                Flow.Increment(unit, PeriodS, change);
                unit[column] = 0f;
                for (int row = 0; row < size; row++)
                {
                    Delta[(row * size) + column] = change[row];
                }
            }
        }
    }
}
