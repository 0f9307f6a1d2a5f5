namespace Entrain.Control
{
    /// <summary>
    /// What (14) takes from lambda_i: the roots of G(lambda), and K(lambda) = [K1 K2], which makes
    /// [A, 0; H C, G] + [B; H D] K stable (Lemma 1). The host finds K at some frequencies, and it is interpolated here.
    /// </summary>
    internal sealed class GainSchedule
    {
        /// <summary>m x Order, by rows.</summary>
        public readonly float[] K;

        public readonly ToneRoot[] Roots;

        private readonly ControllerDesign design;
        private readonly float periodS;

        public GainSchedule(ControllerDesign design, float periodS)
        {
            this.design = design;
            this.periodS = periodS;
            K = new float[design.Inputs * design.Order];
            Roots = new ToneRoot[design.Tones.Length];
            for (int tone = 0; tone < Roots.Length; tone++)
            {
                Roots[tone] = new ToneRoot();
            }
        }

        /// <summary>Whether an estimate is outside its band.</summary>
        public bool OutOfBand { get; private set; }

        /// <param name="beta">One finite estimate per tone, of either sign and any size.</param>
        public void Set(float[] beta)
        {
            int baseWidth = design.BaseWidth;
            int order = design.Order;
            for (int input = 0; input < design.Inputs; input++)
            {
                System.Array.Copy(design.BaseGain, input * baseWidth, K, input * order, baseWidth);
            }

            OutOfBand = false;
            int column = baseWidth;
            for (int index = 0; index < Roots.Length; index++)
            {
                ToneDesign tone = design.Tones[index];
                float frequency = FloatMath.Abs(beta[index]);
                OutOfBand |= frequency < tone.BandLow || tone.BandHigh < frequency;
                Roots[index].Place(tone, frequency, periodS);
                column += AddTone(index, Roots[index].Frequency, baseWidth, column, order);
            }
        }

        /// <returns>How many columns of K are the tone's own, from <paramref name="column"/> on.</returns>
        private int AddTone(int index, float frequency, int baseWidth, int column, int order)
        {
            float[] knots = design.Tones[index].Knots;
            float[] gains = design.Tones[index].Gains;
            int below = 0;
            int above = knots.Length - 1;
            while (above - below > 1)
            {
                int middle = (below + above) >> 1;
                if (frequency < knots[middle])
                {
                    above = middle;
                }
                else
                {
                    below = middle;
                }
            }

            float span = knots[above] - knots[below];
            float share = 0f < span ? FloatMath.Clamp((frequency - knots[below]) / span, 0f, 1f) : 0f;
            float rest = 1f - share;
            ToneRoot root = Roots[index];
            root.Below = below;
            root.Above = above;
            root.Share = share;
            int ownWidth = design.ToneWidth(index);
            int entry = design.Inputs * (baseWidth + ownWidth);
            below *= entry;
            above *= entry;
            for (int row = 0; row < K.Length; row += order)
            {
                for (int at = row, end = row + baseWidth; at < end; at++)
                {
                    K[at] += (rest * gains[below++]) + (share * gains[above++]);
                }

                for (int at = row + column, end = at + ownWidth; at < end; at++)
                {
                    K[at] = (rest * gains[below++]) + (share * gains[above++]);
                }
            }

            return ownWidth;
        }
    }
}
