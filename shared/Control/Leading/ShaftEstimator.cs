namespace Entrain.Control.Leading
{
    /// <summary>
    /// Sets how fast the <see cref="ShaftFilter"/> forgets, turns its state into tones and an offset, and judges
    /// whether they can be believed. Its unit of time is the sample. The constants come from seeded trials across a
    /// band.
    /// </summary>
    internal sealed class ShaftEstimator
    {
        /// <summary>A surprise of this share of the swing, and far above the usual ones, starts it afresh.</summary>
        private const float Jerk = 0.03f;

        /// <summary>So does a search of this many samples for each tone.</summary>
        private const int Patience = 180;

        private const int FewestSamples = 10;

        /// <summary>Surprises below this share of the swing are no reason to forget.</summary>
        private const float Negligible = 0.002f;

        /// <summary>The lock is lost when the offset wanders by this share of the swing.</summary>
        private const float LostWander = 0.3f;

        public readonly ShaftFilter Filter;

        /// <summary>
        /// Each tone's value and its value a quarter period later, then the offset, at the last sample.
        /// </summary>
        public readonly float[] W;

        /// <summary>The radians that each tone turns from sample to sample.</summary>
        public readonly float[] Turn;

        public bool IsLocked;

        public bool IsStill;

        private readonly float noiseSquared;

        /// <summary>The weight of the newest sample in the running means.</summary>
        private readonly float smoothing;

        /// <summary>
        /// The fade of a model that fits, and the correlation of surprises that is put down to chance.
        /// </summary>
        private readonly float leastFade,
            chance;

        private readonly float lockedWander;
        private int samples;
        private int searched;
        private float lastSurprise;
        private float surpriseSquared;
        private float surpriseInStep;
        private float swingSquared;
        private float meanOffset;
        private float wander;
        private float meanY;
        private float motionSquared;
        private float lowestY;
        private float highestY;

        public ShaftEstimator(LeaderDesign design)
        {
            Filter = new ShaftFilter(design);
            noiseSquared = design.Noise * design.Noise;
            W = new float[design.Range.Length + 1];
            Turn = new float[design.Range.Length / 2];

            // Two tones start further from the truth, and must forget those first samples sooner.
            bool single = Turn.Length == 1;
            smoothing = single ? 0.15f : 0.24f;
            leastFade = single ? 1.015f : 1.04f;
            chance = single ? 0.3f : 0.1f;
            lockedWander = single ? 0.05f : 0.03f;
        }

        /// <summary>Call after the filter's prediction.</summary>
        public void Take(float y)
        {
            float surprise = y - Filter.X[0];
            float squared = surprise * surprise;
            float usual = (25f * (surpriseSquared + noiseSquared)) + (Jerk * Jerk * swingSquared);
            bool trusted = IsLocked || (IsStill && FewestSamples < samples);
            if (samples == 0 || Patience * Turn.Length < searched || !(squared < (trusted ? usual : 1e30f)))
            {
                Filter.Restart(y);
                IsLocked = false;
                samples = searched = 0;
                surprise = squared = surpriseSquared = surpriseInStep = meanOffset = 0f;
                wander = 0.5f;
                meanY = lowestY = highestY = y;
            }

            samples += samples < Patience ? 1 : 0;
            searched = trusted ? 0 : searched + 1;
            if (samples == W.Length + 1)
            {
                Filter.Release();
            }

            if (samples > Filter.X.Length)
            {
                surpriseSquared += smoothing * (squared - surpriseSquared);
                surpriseInStep += smoothing * ((surprise * lastSurprise) - surpriseInStep);
            }

            lastSurprise = surprise;
            lowestY = y < lowestY ? y : lowestY;
            highestY = highestY < y ? y : highestY;
            meanY += smoothing * (y - meanY);
            motionSquared += smoothing * (((y - meanY) * (y - meanY)) - motionSquared);

            // Noise of any size leaves surprises that are unrelated. A model that is wrong leaves them in step.
            float misfit = surpriseInStep / (surpriseSquared + noiseSquared + (Negligible * Negligible * swingSquared));
            float haste = FloatMath.Clamp(4.8f * Turn[0], 0f, 0.6f) * FloatMath.Max(0f, misfit - chance);
            Filter.Correct(y, leastFade + haste + (samples < 4 * W.Length ? 0.2f : 0f));
        }

        /// <summary>Call after <see cref="Take"/>.</summary>
        public void Conclude()
        {
            Filter.Solve();
            float[] x = Filter.X;
            int top = W.Length - 1;
            float offset = x[0];
            float swing = 0f;
            for (int tone = 0; tone < Turn.Length; tone++)
            {
                // turn^2 = (2 asin(sqrt(p) / 2))^2, as a series.
                float d = Filter.Decay;
                float p = Filter.P[tone] * (1f + (0.5f * d));
                Turn[tone] = FloatMath.Sqrt(
                    p * (1f + (p * ((1f / 12f) + (p * ((1f / 90f) + (p * ((1f / 560f) + (p / 3150f))))))))
                );

                // D^2 y + d D y = -p value. The slope, but for the decay, is sin(turn) times the value a quarter later.
                float value = -(Filter.PartOf(tone, x[2], x[top]) + (d * x[1])) / Filter.P[tone];
                float later =
                    (Filter.PartOf(tone, x[1] + (0.5f * x[2]), x[top - 1] + (0.5f * x[top])) + (0.5f * d * value))
                    / FloatMath.Sqrt(p - (0.25f * p * p));
                W[2 * tone] = value;
                W[(2 * tone) + 1] = later;
                offset -= value;
                swing += (value * value) + (later * later);
            }

            W[top] = offset;
            if (!(swing < 1e24f && FloatMath.Within(offset, 1e12f)))
            {
                IsLocked = false;
                swingSquared = samples = 0;
                return;
            }

            // With a wrong frequency the offset has to swing too. And a short arc fits a slow tone of almost any size,
            // so none is believed until the shaft has travelled further than its amplitude.
            float moved = offset - meanOffset;
            float travel = highestY - lowestY;
            swingSquared = swing;
            meanOffset += 0.25f * moved;
            float share = FloatMath.Abs(moved) / FloatMath.Sqrt(swing + noiseSquared);

            // A short memory fits a single tone beyond the range too, which is a false lock.
            share = Filter.IsAtEnd && top == 2 ? FloatMath.Max(share, LostWander + 0.1f) : share;
            wander += 0.25f * (FloatMath.Clamp(share, 0f, 1f) - wander);
            IsStill = swing < 25f * noiseSquared || (!IsLocked && motionSquared < 4f * noiseSquared);
            IsLocked =
                !IsStill
                && (
                    IsLocked
                        ? wander < LostWander
                        : FewestSamples < samples && wander < lockedWander && 1.2f * swing < travel * travel
                );
        }
    }
}
