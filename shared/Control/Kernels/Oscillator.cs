namespace Entrain.Control.Kernels
{
    /// <summary>
    /// One tone of the generator, in the coordinates that are cheapest to step. With c its part of the first row of Q,
    /// scaled to size 1,
    /// <code>
    /// P = c w,  V = c (exp(S h) - I) w,  and a step is  P += V;  V += Stiffness P.
    /// </code>
    /// That is three coefficients where w itself would take six.
    /// </summary>
    internal sealed class Oscillator
    {
        public float P;
        public float V;

        /// <summary>2 cos(beta h) - 2.</summary>
        public float Stiffness;

        /// <summary>It adds Weight P to the first row of Q w.</summary>
        public float Weight;

        /// <summary>It adds OnP P + OnV V to the second.</summary>
        public float OnP,
            OnV;

        private const float Tiny = 1e-30f;

        private int first;
        private int second;

        // [P; V] = [pa pb; va vb] [w_first; w_second]
        private float pa,
            pb,
            va,
            vb;
        private float determinant;

        /// <returns>
        /// False when these coordinates would lose digits: a ramp, a very skewed tone, or one near half the rate.
        /// </returns>
        public bool Tune(Plane plane, float[] delta, ControllerDesign design)
        {
            int r = design.ExoStates;
            first = plane.First;
            second = plane.Second;
            float aa = delta[(first * r) + first];
            float ab = delta[(first * r) + second];
            float ba = delta[(second * r) + first];
            float bb = delta[(second * r) + second];
            Stiffness = (ab * ba) - (aa * bb);

            float[] q = design.Q;
            Weight = FloatMath.Max(FloatMath.Abs(q[first]), FloatMath.Abs(q[second]));
            pa = Tiny < Weight ? q[first] / Weight : 1f;
            pb = Tiny < Weight ? q[second] / Weight : 0f;
            va = (pa * aa) + (pb * ba);
            vb = (pa * ab) + (pb * bb);
            determinant = (pa * vb) - (pb * va);
            if (!((aa - bb) * (aa - bb) < -ab * ba && -3f < Stiffness && Tiny < FloatMath.Abs(determinant)))
            {
                return false;
            }

            if (design.Outputs > 1)
            {
                OnP = ((q[r + first] * vb) - (q[r + second] * va)) / determinant;
                OnV = ((q[r + second] * pa) - (q[r + first] * pb)) / determinant;
            }

            return true;
        }

        /// <summary>Makes it add nothing.</summary>
        public void Silence() => P = V = Stiffness = Weight = OnP = OnV = 0f;

        public void Load(float[] w)
        {
            float a = w[first];
            float b = w[second];
            P = (pa * a) + (pb * b);
            V = (va * a) + (vb * b);
        }

        public void Store(float[] w)
        {
            w[first] = ((vb * P) - (pb * V)) / determinant;
            w[second] = ((pa * V) - (va * P)) / determinant;
        }
    }
}
