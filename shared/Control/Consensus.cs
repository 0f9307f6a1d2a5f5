namespace Entrain.Control
{
    /// <summary>
    /// x_i' = sum_j a_ij (x_j - x_i), which is (8) for S and (15) for beta, and -L x with the Laplacian (4). Over the
    /// time between two of a neighbour's states it moves x_i by the share mix = 1 - exp(-a_ij time) of the way.
    /// </summary>
    internal static class Consensus
    {
        /// <summary>
        /// In float32 the step stalls some ulps short of the goal. Within this share of it the neighbour's value is
        /// taken whole, which is still a convex step, makes the estimate exact, and lets all later work on it be
        /// skipped.
        /// </summary>
        private const float Snap = 1e-5f;

        /// <summary>
        /// What is always left of an agent's own state when several are mixed in at once, so that their shares are
        /// defined.
        /// </summary>
        private const float LeastKept = 1e-6f;

        /// <summary>
        /// The mix for one more neighbour. With o = mix / (1 - mix), they together give (x + sum o_j x_j) / (1 + sum
        /// o_j) in whatever order they come. The last would otherwise count most, and along two-way edges that bias
        /// multiplies hop by hop.
        /// </summary>
        /// <param name="kept">The share of x that the earlier ones left.</param>
        public static float Share(float mix, float kept)
        {
            float weight = mix * FloatMath.Max(kept, LeastKept);
            return weight / (weight + FloatMath.Max(1f - mix, LeastKept));
        }

        /// <summary>The square of the distance between two vectors, over the sum of their squared lengths.</summary>
        public static float SquaredGap(float[] ours, float[] theirs)
        {
            float gap = 0f;
            float size = 1e-12f;
            for (int i = 0; i < ours.Length; i++)
            {
                float a = ours[i];
                float b = theirs[i];
                gap += (a - b) * (a - b);
                size += (a * a) + (b * b);
            }

            return gap / size;
        }

        /// <summary>Moves <paramref name="ours"/> by the share <paramref name="mix"/> of the way.</summary>
        /// <param name="crowded">
        /// Several neighbours are being heard. Taking each one whole would undo what the last one taught.
        /// </param>
        /// <returns>False when the two were already equal.</returns>
        public static bool Mix(float[] ours, float[] theirs, float mix, bool crowded)
        {
            // Both are squared lengths.
            float gap = 0f;
            float size = 1e-6f;
            for (int i = 0; i < ours.Length; i++)
            {
                float value = theirs[i];
                float difference = value - ours[i];
                gap += difference * difference;
                size += value * value;
            }

            if (gap == 0f)
            {
                return false;
            }

            // A weak edge stalls further out, so its reach is wider.
            if ((!crowded && gap < Snap * Snap * size) || gap * mix * mix < 4e-14f * size)
            {
                System.Array.Copy(theirs, ours, ours.Length);
                return true;
            }

            for (int i = 0; i < ours.Length; i++)
            {
                ours[i] += mix * (theirs[i] - ours[i]);
            }

            return true;
        }
    }
}
