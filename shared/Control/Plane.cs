namespace Entrain.Control
{
    /// <summary>
    /// Two states of w that move by themselves, under [A B; C -A]: a tone, or a ramp. That matrix's square is a
    /// multiple of I, so exp(S t) - I = (cos(beta t) - 1) I + sin(beta t) / beta S, with beta^2 = -(A^2 + B C).
    /// </summary>
    internal sealed class Plane
    {
        public int First;
        public int Second;
        public float A;
        public float B;
        public float C;

        /// <summary>Sets the two states' entries of <paramref name="change"/> to those of (exp(S t) - I) w.</summary>
        public void Increment(float[] w, float time, float[] change)
        {
            float onS = Turn(time, out float onI);
            float first = w[First];
            float second = w[Second];
            change[First] = (onI * first) + (onS * ((A * first) + (B * second)));
            change[Second] = (onI * second) + (onS * ((C * first) - (A * second)));
        }

        /// <summary>
        /// Sets this plane's four entries of exp(S t) - I, which has <paramref name="size"/> columns.
        /// </summary>
        public void Discretise(float time, float[] delta, int size)
        {
            float onS = Turn(time, out float onI);
            delta[(First * size) + First] = onI + (onS * A);
            delta[(First * size) + Second] = onS * B;
            delta[(Second * size) + First] = onS * C;
            delta[(Second * size) + Second] = onI - (onS * A);
        }

        /// <returns>sin(beta t) / beta.</returns>
        private float Turn(float time, out float cosLess1)
        {
            // x = (beta t)^2 is quartered until five terms of each series are exact in float32.
            float x = -((A * A) + (B * C)) * time * time;
            int halvings = 0;
            for (; 0.25f < x * x && halvings < 16; halvings++)
            {
                x *= 0.25f;
            }

            float sinc = 1f - (x * ((1f / 6f) - (x * ((1f / 120f) - (x * ((1f / 5040f) - (x * (1f / 362880f))))))));
            cosLess1 =
                -x * (0.5f - (x * ((1f / 24f) - (x * ((1f / 720f) - (x * ((1f / 40320f) - (x * (1f / 3628800f)))))))));

            // cos 2y - 1 = -2 sin^2 y, and sin 2y = 2 sin y cos y.
            for (; halvings > 0; halvings--)
            {
                float doubled = -2f * x * sinc * sinc;
                sinc *= 1f + cosLess1;
                cosLess1 = doubled;
                x *= 4f;
            }

            return sinc * time;
        }
    }
}
