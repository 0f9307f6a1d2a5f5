using System;

namespace Entrain.Control.Leading
{
    /// <summary>
    /// An extended Kalman filter for an offset and one or two tones of unknown frequency. With D the central difference
    /// from sample to sample, and p = 4 sin^2(turn / 2) for a tone that turns so far between two, such a signal obeys
    /// <code>
    /// (D^2 + d D + p) D y = 0    or    (D^4 + (p1 + p2) D^2 + p1 p2) D y = 0
    /// </code>
    /// where d lets a single tone die away. The state is y, its differences and the two coefficients. They multiply
    /// differences that the samples fix whatever the frequency, so the filter has none of the false locks of one that
    /// follows a phase. Its covariance is held as a square root (Potter's form), which float32 cannot make indefinite,
    /// and old samples fade.
    /// </summary>
    internal sealed class ShaftFilter
    {
        /// <summary>The first guess of y may be wrong by this many times the noise.</summary>
        private const float Ignorance = 1000f;

        /// <summary>Two tones' p are kept this ratio apart, since equal ones cannot be told from each other.</summary>
        private const float Separation = 1.1f;

        /// <summary>A coefficient beyond its range is told that it is at the end, give or take this share.</summary>
        private const float Slack = 0.6f;

        /// <summary>The standard error of d before any is seen, for each radian that the tone turns.</summary>
        private const float UsualDecay = 0.05f;

        /// <summary>[y; D y; D^2 y; ...; two coefficients]. Odd differences are half a sample old.</summary>
        public readonly float[] X;

        /// <summary>p of each tone: rising, and within its range.</summary>
        public readonly float[] P;

        /// <summary>Whether the samples ask for a p beyond its range.</summary>
        public bool IsAtEnd;

        private readonly float[] range;
        private readonly float noise;

        /// <summary>The index of the highest difference.</summary>
        private readonly int top;

        private readonly float[] root;
        private readonly float[] row;

        /// <summary>
        /// Of each coefficient: its standard error when nothing is known, and its value within bounds.
        /// </summary>
        private readonly float[] spread,
            confined;

        private int inTurn;

        public ShaftFilter(LeaderDesign design)
        {
            range = design.Range;
            noise = design.Noise;
            top = range.Length;
            P = new float[top / 2];
            X = new float[top + 3];
            row = new float[X.Length];
            root = new float[X.Length * X.Length];
            confined = new float[2];
            spread = new float[2];
            spread[0] = (top == 2 ? 0.3f : 0.08f) * range[top - 1];
            spread[1] = spread[0] * range[1];
        }

        /// <summary>d: the share of its energy that a single tone loses in a sample.</summary>
        public float Decay => top == 2 ? confined[1] : 0f;

        /// <summary>Forgets all but this sample, and holds the coefficients until <see cref="Release"/>.</summary>
        public void Restart(float y)
        {
            Array.Clear(X, 0, X.Length);
            Array.Clear(root, 0, root.Length);
            X[0] = y;
            for (int i = 0; i <= top; i++)
            {
                root[i * (X.Length + 1)] = Ignorance * noise / (1 << i);
            }

            for (int tone = 0; tone < P.Length; tone++)
            {
                P[tone] = FloatMath.Sqrt(range[2 * tone] * range[(2 * tone) + 1]);
            }

            Confine();
            Array.Copy(confined, 0, X, top + 1, confined.Length);
        }

        /// <summary>Lets the coefficients move. Call once the differences that they multiply are known.</summary>
        public void Release()
        {
            for (int i = 0; i < spread.Length; i++)
            {
                root[(top + 1 + i) * (X.Length + 1)] = spread[i];
            }
        }

        /// <summary>
        /// Moves on by one sample. Each step on the state is the same step on the square root's rows.
        /// </summary>
        public void Predict()
        {
            float[] x = X;
            for (int odd = 1; odd < top; odd += 2)
            {
                x[odd] += x[odd + 1];
                AddRow(odd, 1f, odd + 1);
                x[odd - 1] += x[odd];
                AddRow(odd - 1, 1f, odd);
            }

            if (top == 2)
            {
                AddRow(2, -x[4], 2);
                AddRow(2, -x[2], 4);
                x[2] -= x[4] * x[2];
            }

            for (int odd = top - 1, coefficient = top + 1; odd > 0; odd -= 2, coefficient++)
            {
                x[top] -= x[coefficient] * x[odd];
                AddRow(top, -x[coefficient], odd);
                AddRow(top, -x[odd], coefficient);
            }
        }

        /// <param name="fade">By what the standard errors then grow; 1 forgets nothing.</param>
        public void Correct(float y, float fade) => Measure(0, y - X[0], noise * noise, fade);

        /// <summary>Finds <see cref="P"/>, and keeps one of the coefficients within bounds.</summary>
        public void Solve()
        {
            P[0] = X[top + 1];
            if (top == 4)
            {
                float half = 0.5f * X[5];
                float apart = FloatMath.Sqrt((half * half) - X[6]);
                P[0] = half - apart;
                P[1] = half + apart;
            }

            Confine();
            int i = inTurn = (inTurn + 1) % spread.Length;
            int state = top + 1 + i;
            float beyond = confined[i] - X[state];
            bool isDecay = top == 2 && i == 1;
            bool isBeyond = isDecay ? beyond != 0f : !FloatMath.Within(beyond, 0.01f * confined[i]);
            IsAtEnd = isDecay ? IsAtEnd : isBeyond;

            // A shaft at rest says nothing of the coefficients, and fading would let their variance grow for ever.
            float error = isBeyond && !isDecay ? Slack * confined[i] : spread[i];
            if (isBeyond || error * error < Variance(state))
            {
                Measure(state, isDecay ? -X[state] : beyond, error * error, 1f);
            }
        }

        /// <summary>One tone's part of a difference, from that and the difference two orders up.</summary>
        public float PartOf(int tone, float low, float high) =>
            top == 2 ? low : (high + (P[1 - tone] * low)) / (P[1 - tone] - P[tone]);

        private void Confine()
        {
            confined[0] = P[0] = FloatMath.Clamp(P[0], range[0], range[1]);
            if (top == 4)
            {
                P[1] = FloatMath.Max(FloatMath.Clamp(P[1], range[2], range[3]), Separation * P[0]);
                confined[0] += P[1];
                confined[1] = P[0] * P[1];
            }
            else
            {
                spread[1] = UsualDecay * FloatMath.Sqrt(P[0]);
                confined[1] = FloatMath.Clamp(X[4], -6f * spread[1], 6f * spread[1]);
            }
        }

        /// <summary>It leaves that state's row of the square root in <see cref="row"/>.</summary>
        private float Variance(int state)
        {
            Array.Copy(root, state * row.Length, row, 0, row.Length);
            return Unrolled.Dot(row, 0, row);
        }

        // With L the square root and f its row:  x += L f e / s  and  L -= L f f' / (s + sqrt(s r)),  s = f'f + r.
        private void Measure(int state, float surprise, float variance, float fade)
        {
            float[] l = root;
            float[] f = row;
            int size = f.Length;
            float total = Variance(state) + variance;
            float shrink = 1f / (total + (total * FloatMath.Sqrt(variance / total)));
            surprise /= total;
            for (int i = 0, at = 0; i < size; i++)
            {
                float gain = Unrolled.Dot(l, at, f);
                X[i] += gain * surprise;
                gain *= shrink;
                for (int j = 0; j < size; j++, at++)
                {
                    l[at] = fade * (l[at] - (gain * f[j]));
                }
            }
        }

        private void AddRow(int to, float times, int from)
        {
            float[] l = root;
            int size = row.Length;
            from *= size;
            for (int at = to * size, end = at + size; at < end; at++)
            {
                l[at] += times * l[from++];
            }
        }
    }
}
