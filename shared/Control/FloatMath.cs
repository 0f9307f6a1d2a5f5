namespace Entrain.Control
{
    /// <summary>
    /// What CoreLibrary lacks, from float32 operations alone, so that every runtime gives the same bits.
    /// Range tests use only "less than": it is the one comparison that is false for NaN on nanoCLR as well.
    /// </summary>
    internal static class FloatMath
    {
        /// <summary>Whether |x| is below the bound; false for NaN.</summary>
        public static bool Within(float x, float bound) => x < bound && -bound < x;

        public static bool IsFinite(float x) => Within(x, 3e38f);

        public static float Abs(float x) => x < 0f ? -x : x;

        public static float Max(float a, float b) => a < b ? b : a;

        public static float Clamp(float x, float low, float high) =>
            x < low ? low
            : high < x ? high
            : x;

        /// <summary>The square root; 0 for anything that is not a positive, finite number.</summary>
        public static float Sqrt(float x)
        {
            if (!(0f < x && x < 3e38f))
            {
                return 0f;
            }

            float scale = 1f;
            while (4f < x)
            {
                x *= 0.25f;
                scale *= 2f;
            }

            while (x < 1f)
            {
                x *= 4f;
                scale *= 0.5f;
            }

            // The chord over [1, 4] is within 6 %, and each of Newton's steps squares the error.
            float root = (x + 2f) / 3f;
            for (int i = 0; i < 3; i++)
            {
                root = 0.5f * (root + (x / root));
            }

            return root * scale;
        }
    }
}
