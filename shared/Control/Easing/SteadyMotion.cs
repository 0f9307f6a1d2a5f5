using System;

namespace Entrain.Control.Easing
{
    /// <summary>
    /// How the model and the compensator move once they follow a given w without error: the solution of the regulator
    /// equations, looked up tone by tone.
    /// </summary>
    internal sealed class SteadyMotion
    {
        /// <summary>Counts the calls of <see cref="Find"/>, each of which costs a board several steps' time.</summary>
        public int Finds;

        private readonly ControllerDesign design;
        private readonly Generator generator;
        private readonly GainSchedule schedule;

        /// <summary>Two vectors of w's size to work in.</summary>
        private readonly float[] first,
            second;

        /// <summary>For each output, Q w, Q S w, Q S^2 w and so on: two for each root.</summary>
        private readonly float[] derivatives;

        /// <summary>The weights of the even derivatives that leave one root's part of Q w.</summary>
        private readonly float[] weights;

        /// <summary>
        /// That part, each row with its change per step; and the change per step of all those.
        /// </summary>
        private readonly float[] reference,
            referenceChange;

        /// <summary>That part's [v; u; xhat; x], and its change per step.</summary>
        private readonly float[] value,
            change;

        private readonly LeastSquares equations;

        public SteadyMotion(ControllerDesign design, Generator generator, GainSchedule schedule)
        {
            this.design = design;
            this.generator = generator;
            this.schedule = schedule;
            first = new float[design.ExoStates];
            second = new float[first.Length];
            weights = new float[design.Easing.Steady.Length];
            derivatives = new float[2 * weights.Length * design.Outputs];
            reference = new float[2 * design.Outputs];
            referenceChange = new float[reference.Length];
            value = new float[2 * (design.Inputs + design.States)];
            change = new float[value.Length];
            equations = new LeastSquares(2 * design.Inputs, 2 * design.Outputs);
        }

        /// <summary>Sets the course that follows w.</summary>
        /// <param name="x">Null, or set to the model's state on that course.</param>
        /// <param name="xi">Null like x, or set to the compensator's.</param>
        public void Find(float[] w, Course course, float[] x, float[] xi)
        {
            int n = design.States;
            int m = design.Inputs;
            Finds++;
            Differentiate(w);
            course.Clear();
            if (x != null)
            {
                Array.Clear(x, 0, n);
                Array.Clear(xi, 0, xi.Length);
            }

            for (int root = 0; root < weights.Length; root++)
            {
                float stiffness = root < schedule.Roots.Length ? schedule.Roots[root].Stiffness : 0f;
                Separate(root, stiffness);
                LookUp(root, x == null ? m : value.Length);
                for (int input = 0; input < m; input++)
                {
                    course.Set(input, root, value[input], change[input], stiffness);
                }

                if (x != null)
                {
                    for (int i = 0; i < n; i++)
                    {
                        xi[i] += value[(2 * m) + i];
                        x[i] += value[(2 * m) + n + i];
                    }

                    FindInternalModel(root, stiffness, xi);
                }
            }
        }

        /// <summary>The roots are the tones, and then the constant.</summary>
        private float FrequencyOf(int root) => root < schedule.Roots.Length ? schedule.Roots[root].Frequency : 0f;

        private void Differentiate(float[] w)
        {
            int count = 2 * weights.Length;
            for (int k = 0; k < count; k++)
            {
                if (k > 0)
                {
                    float[] next = w == first ? second : first;
                    generator.Flow.Rate(w, next);
                    w = next;
                }

                for (int output = 0; output < design.Outputs; output++)
                {
                    derivatives[(output * count) + k] = Unrolled.Dot(design.Q, output * w.Length, w);
                }
            }
        }

        // S^2 + beta^2 takes the root at beta out of w, and multiplies the others by a known number.
        private void Separate(int root, float stiffness)
        {
            int roots = weights.Length;
            float own = FrequencyOf(root) * FrequencyOf(root);
            Array.Clear(weights, 0, roots);
            weights[0] = 1f;
            for (int other = 0; other < roots; other++)
            {
                float theirs = FrequencyOf(other);
                theirs *= theirs;
                if ((1e-3f * (own + theirs)) + 1e-20f < FloatMath.Abs(theirs - own))
                {
                    for (int k = other < root ? other + 1 : other; k >= 0; k--)
                    {
                        weights[k] = ((k > 0 ? weights[k - 1] : 0f) + (theirs * weights[k])) / (theirs - own);
                    }
                }
                else if (other < root)
                {
                    // Of two roots that coincide, the first takes all.
                    Array.Clear(weights, 0, roots);
                }
            }

            // In a step r changes by (cos(beta h) - 1) r + sin(beta h) / beta r'.
            float h = root < schedule.Roots.Length ? generator.PeriodS : 0f;
            float x = own * h * h;
            float onRate = h * (1f - (x / 6f * (1f - (x / 20f * (1f - (x / 42f))))));
            for (int at = 0, from = 0; at < reference.Length; at += 2)
            {
                float r = 0f;
                float rate = 0f;
                for (int k = 0; k < roots; k++)
                {
                    r += weights[k] * derivatives[from++];
                    rate += weights[k] * derivatives[from++];
                }

                float step = (0.5f * stiffness * r) + (onRate * rate);
                reference[at] = r;
                reference[at + 1] = referenceChange[at] = step;
                referenceChange[at + 1] = stiffness * (r + step);
            }
        }

        // Along the parabola through the three nearest entries.
        private void LookUp(int root, int rows)
        {
            float[] table = design.Easing.Steady[root];
            int size = value.Length * reference.Length;
            int last = (table.Length / size) - 1;
            int middle = 0;
            float t = 0f;
            if (last > 0)
            {
                ToneDesign tone = design.Tones[root];
                t = last * (FrequencyOf(root) - tone.RootLow) / FloatMath.Max(tone.RootHigh - tone.RootLow, 1e-20f);
                middle = (int)FloatMath.Clamp(t + 0.5f, 1f, last - 1f);
                t -= middle;
            }

            Array.Clear(value, 0, rows);
            Array.Clear(change, 0, rows);
            for (int side = -1; side <= 1; side++)
            {
                float weight = side == 0 ? 1f - (t * t) : 0.5f * t * (t + side);
                for (int row = 0; row < rows && weight != 0f; row++)
                {
                    int at = ((middle + side) * size) + (row * reference.Length);
                    value[row] += weight * Unrolled.Dot(table, at, reference);
                    change[row] += weight * Unrolled.Dot(table, at, referenceChange);
                }
            }
        }

        // K1 depends on every tone, so no table can hold eta. It follows from K2 eta = u - K1 xhat, and from the change
        // of that per step, which is scaled to the same size.
        private void FindInternalModel(int root, float stiffness, float[] xi)
        {
            int m = design.Inputs;
            bool isTone = root < schedule.Roots.Length;
            int start = isTone ? design.BaseWidth + (root * reference.Length) : design.States;
            int count = isTone ? reference.Length : design.Outputs;
            float scale = isTone ? 1f / (FloatMath.Sqrt(-stiffness) + (1f / design.Easing.FadeSteps)) : 0f;
            float[] k = schedule.K;
            equations.Clear();
            for (int input = 0; input < m; input++)
            {
                int row = input * design.Order;
                float rest = value[m + input];
                float restChange = change[m + input];
                for (int i = 0; i < design.States; i++)
                {
                    rest -= k[row + i] * value[(2 * m) + i];
                    restChange -= k[row + i] * change[(2 * m) + i];
                }

                equations.Set(input, count, rest);
                equations.Set(m + input, count, scale * restChange);
                row += start;
                for (int i = 0; i < count; i++)
                {
                    // In a step, eta1 changes by eta2, and eta2 by stiffness (eta1 + eta2).
                    equations.Set(input, i, k[row + i]);
                    equations.Set(
                        m + input,
                        i,
                        isTone ? scale * ((i % 2 * k[row + (i & ~1)]) + (stiffness * k[row + (i | 1)])) : 0f
                    );
                }
            }

            equations.Solve(count, xi, start);
        }
    }
}
