namespace Entrain.Control
{
    /// <summary>One tone's pair of roots, lambda = alpha +- i beta, and the factor that they give to (11).</summary>
    internal sealed class ToneRoot
    {
        /// <summary>|beta|, kept within the range over which the design was verified.</summary>
        public float Frequency;

        /// <summary>The real part that takes lambda around the plant's zeros.</summary>
        public float Alpha;

        /// <summary>-|d|^2, the coefficient of eta1, where d = exp(lambda h) - 1.</summary>
        public float Stiffness;

        /// <summary>2 Re d, the coefficient of eta2.</summary>
        public float Damping;

        /// <summary>
        /// The knot at or below <see cref="Frequency"/>, the one after it, and how far it is from one to the other.
        /// </summary>
        public int Below,
            Above;

        public float Share;

        public void Place(ToneDesign tone, float beta, float periodS)
        {
            Frequency = FloatMath.Clamp(FloatMath.Abs(beta), tone.RootLow, tone.RootHigh);

            // (15), second line:  alpha = sqrt(delta^2 - (beta - gamma)^2) within delta of a zero i gamma, and 0
            // elsewhere. That keeps lambda off the zeros, so the rank condition (5) holds all the way.
            float square = 0f;
            for (int i = 0; i < tone.DetourCentres.Length; i++)
            {
                float offset = Frequency - tone.DetourCentres[i];
                square = FloatMath.Max(square, (tone.DetourRadii[i] - offset) * (tone.DetourRadii[i] + offset));
            }

            Alpha = FloatMath.Sqrt(square);
            Discretise(Alpha * periodS, Frequency * periodS);
        }

        // (11)  (s - lambda_1) ... (s - lambda_k) = s^k + c_1 s^(k-1) + ... + c_k
        // Sampled, and in the change per step v, this pair's factor is v^2 - 2 Re(d) v + |d|^2.
        private void Discretise(float x, float y)
        {
            int halvings = 0;
            for (; 0.25f < x + y && halvings < 16; halvings++)
            {
                x *= 0.5f;
                y *= 0.5f;
            }

            // exp(z) - 1 = z (1 + z/2 (1 + z/3 (...))), for z = x + iy.
            float re = 0f;
            float im = 0f;
            for (float k = 7f; 0f < k; k--)
            {
                float inner = 1f + re;
                re = ((x * inner) - (y * im)) / k;
                im = ((x * im) + (y * inner)) / k;
            }

            // exp(2z) - 1 = d (2 + d).
            for (; halvings > 0; halvings--)
            {
                float doubledRe = (re * (2f + re)) - (im * im);
                im *= 2f + (2f * re);
                re = doubledRe;
            }

            Stiffness = -((re * re) + (im * im));
            Damping = 2f * re;
        }
    }
}
