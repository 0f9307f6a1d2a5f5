using System;

namespace Entrain.Control
{
    /// <summary>
    /// The motion of w' = S w. Nearly every S is separate planes and states that stand still, in some order, and has a
    /// closed form; any other takes a Taylor series. The structure is found while running, because the design may not
    /// know S.
    /// </summary>
    internal sealed class Flow
    {
        /// <summary>The most radians that one call may turn through, which bounds its work.</summary>
        private const float MaxTurn = 256f;

        /// <summary>The first <see cref="PlaneCount"/> are in use.</summary>
        public readonly Plane[] Planes;

        /// <summary>-1 when S is not of that kind.</summary>
        public int PlaneCount;

        private readonly float[] term;
        private readonly float[] nextTerm;
        private float[] s;

        /// <summary>The square of a bound on how fast w turns or grows, in 1/s.</summary>
        private float speedSquared;

        public Flow(int size)
        {
            term = new float[size];
            nextTerm = new float[size];
            Planes = new Plane[size / 2];
            for (int i = 0; i < Planes.Length; i++)
            {
                Planes[i] = new Plane();
            }
        }

        /// <param name="matrix">S by rows. It is kept, not copied: call again after changing it.</param>
        public void Load(float[] matrix)
        {
            s = matrix;
            PlaneCount = FindPlanes();
            if (PlaneCount < 0)
            {
                speedSquared = NormOfSquare();
            }
        }

        /// <summary>Whether <see cref="Increment"/> is good for this long a time.</summary>
        public bool Reaches(float time) => speedSquared * time * time < MaxTurn * MaxTurn;

        /// <summary>Sets <paramref name="rate"/> to S w.</summary>
        public void Rate(float[] w, float[] rate)
        {
            for (int row = 0; row < rate.Length; row++)
            {
                rate[row] = Unrolled.Dot(s, row * rate.Length, w);
            }
        }

        /// <summary>
        /// Sets <paramref name="change"/> to (exp(S t) - I) w, which keeps its digits however small it is.
        /// </summary>
        public void Increment(float[] w, float time, float[] change)
        {
            int count = PlaneCount;
            if (2 * count != change.Length)
            {
                Array.Clear(change, 0, change.Length);
            }

            if (count < 0)
            {
                AddSeries(w, time, change);
            }

            while (count > 0)
            {
                Planes[--count].Increment(w, time, change);
            }
        }

        private int FindPlanes()
        {
            float[] m = s;
            int size = term.Length;
            int count = 0;
            int moving = 0;
            speedSquared = 0f;
            for (int first = 0; first < size; first++)
            {
                float a = m[(first * size) + first];
                for (int second = first + 1; second < size; second++)
                {
                    float b = m[(first * size) + second];
                    float c = m[(second * size) + first];
                    if (b == 0f && c == 0f)
                    {
                        continue;
                    }

                    int pair = (1 << first) | (1 << second);
                    if ((moving & pair) != 0 || m[(second * size) + second] != -a)
                    {
                        return -1;
                    }

                    moving |= pair;
                    Plane plane = Planes[count++];
                    plane.First = first;
                    plane.Second = second;
                    plane.A = a;
                    plane.B = b;
                    plane.C = c;
                    speedSquared = FloatMath.Max(speedSquared, (a * a) + FloatMath.Abs(b * c));
                }

                if (a != 0f && (moving & (1 << first)) == 0)
                {
                    return -1;
                }
            }

            return count;
        }

        // The largest row sum of |S|^2, whose root is tight for a badly scaled oscillator, and zero for a ramp.
        private float NormOfSquare()
        {
            int size = term.Length;
            Array.Clear(term, 0, size);
            for (int at = 0; at < s.Length; at++)
            {
                term[at / size] += FloatMath.Abs(s[at]);
            }

            float norm = 0f;
            for (int row = 0; row < s.Length; row += size)
            {
                float sum = 0f;
                for (int column = 0; column < size; column++)
                {
                    sum += FloatMath.Abs(s[row + column]) * term[column];
                }

                norm = FloatMath.Max(norm, sum);
            }

            return norm;
        }

        private void AddSeries(float[] w, float time, float[] change)
        {
            int size = change.Length;
            float turn = FloatMath.Sqrt(speedSquared) * FloatMath.Abs(time);
            int pieces = turn < MaxTurn ? (int)turn + 1 : (int)MaxTurn;
            time /= pieces;
            turn /= pieces;
            for (; pieces > 0; pieces--)
            {
                float[] from = term;
                float[] to = nextTerm;
                for (int i = 0; i < size; i++)
                {
                    from[i] = w[i] + change[i];
                }

                // The k-th term is at most turn^(k-1) / k! of the first.
                float share = 1f;
                for (int k = 1; 2e-8f < share && k < 16; k++)
                {
                    float scale = time / k;
                    for (int i = 0; i < size; i++)
                    {
                        change[i] += to[i] = scale * Unrolled.Dot(s, i * size, from);
                    }

                    float[] used = from;
                    from = to;
                    to = used;
                    share *= turn / (k + 1);
                }
            }
        }
    }
}
