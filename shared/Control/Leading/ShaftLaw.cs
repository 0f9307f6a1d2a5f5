using System;

namespace Entrain.Control.Leading
{
    /// <summary>What a measured leader makes of its shaft. The values are part of the protocol.</summary>
    internal enum ShaftState
    {
        /// <summary>
        /// It moves, but not as any tones found so far. The followers are sent its smoothed position.
        /// </summary>
        Searching = 0,

        Locked = 1,

        /// <summary>The followers are sent less than it does, since they could not bear the whole.</summary>
        Limited = 2,

        Still = 3,

        /// <summary>As <see cref="Searching"/>, and what fits best is outside the bands.</summary>
        OutOfBand = 4,
    }

    /// <summary>
    /// A leader that measures a shaft: it feeds the estimator, and decides what the followers are told. It has no
    /// drive, so its u is free to carry the <see cref="ShaftState"/> to the host.
    /// </summary>
    internal sealed class ShaftLaw : LeaderLaw
    {
        /// <summary>S is revised when its frequency has lost this many radians on the estimate's.</summary>
        private const float MostSlip = 0.04f;

        /// <summary>
        /// And, while the lock holds, no sooner than this after the last time: followers must relearn it.
        /// </summary>
        private const float RestS = 2f;

        /// <summary>A correction to w is news from this share of the swing on.</summary>
        private const float Newsworthy = 0.002f;

        private const int Parts = 3;

        private readonly LeaderDesign plan;
        private readonly ShaftEstimator estimator;
        private readonly float sampleS;
        private readonly float[] s;
        private readonly float[] beta;
        private readonly float[] slip;
        private readonly float[] target;
        private readonly float[] change;
        private float lastY;
        private int missed;
        private float sum;
        private float mean;
        private int summed;
        private int partsDone = Parts;

        /// <summary>The shaft's position, smoothed over four samples.</summary>
        private float level;

        /// <summary>Steps from the estimate's instant to the coming step.</summary>
        private float age;

        private int ledAt = -1;
        private float restedS;

        public ShaftLaw(ControllerDesign design, Generator generator)
            : base(design, generator)
        {
            plan = design.Leader;
            estimator = new ShaftEstimator(plan);
            sampleS = plan.StepsPerSample * generator.PeriodS;
            s = new float[generator.S.Length];
            beta = new float[design.Tones.Length];
            slip = new float[beta.Length];
            target = new float[design.ExoStates];
            change = new float[design.ExoStates];
        }

        public override void Step()
        {
            generator.Step();
            float y = Signals[1];

            // Missed readings are filled in between their neighbours, with the curvature that the filter expects.
            for (int taken = 1; taken <= missed; taken++)
            {
                float bend = 0.5f * estimator.Filter.X[2] / plan.StepsPerSample / plan.StepsPerSample;
                Add(lastY + ((y - lastY) * taken / (missed + 1)) - (bend * taken * (missed + 1 - taken)));
            }

            missed = 0;
            Add(lastY = y);
        }

        public override void Coast(int steps, bool measured)
        {
            base.Coast(steps, measured);
            missed += measured ? steps : 0;
        }

        /// <summary>It goes by the filter's slope, since what is sent may be less than the shaft does.</summary>
        public override void AllowForLateness(float lateS) =>
            Signals[1] -= (estimator.Filter.X[1] + (0.5f * estimator.Filter.X[2])) * lateS / sampleS;

        public override bool Lead(Controller controller, int step)
        {
            level = ledAt < 0 ? Signals[1] : level;
            float elapsedS = (step - ledAt) * generator.PeriodS;
            ledAt = step;
            bool locked = estimator.IsLocked;
            bool revised = locked && Revise(controller, elapsedS);
            restedS = locked ? restedS : RestS;
            float swing = Aim(locked);
            float[] w = generator.W;
            float least = (Newsworthy * swing) + (0.5f * plan.Noise);
            bool news = revised;
            for (int i = 0; i < w.Length; i++)
            {
                news |= !FloatMath.Within(target[i] - w[i], least);
            }

            if (news)
            {
                Array.Copy(target, w, w.Length);
            }

            return news;
        }

        /// <summary>A sample's work is spread over three steps, or it would make the next one late.</summary>
        private void Add(float y)
        {
            sum += y;
            age += 1f;
            if (++summed == plan.StepsPerSample)
            {
                while (partsDone < Parts)
                {
                    DoPart();
                }

                mean = sum / summed;
                sum = summed = partsDone = 0;
            }

            if (partsDone < Parts)
            {
                DoPart();
            }
        }

        private void DoPart()
        {
            int part = partsDone++;
            if (part == 0)
            {
                estimator.Take(mean);
                level += 0.25f * (mean - level);
            }
            else if (part == 1)
            {
                estimator.Conclude();

                // A mean belongs to the middle of its steps, and a late conclusion comes as the next sample is full.
                age = summed + (0.5f * (plan.StepsPerSample + 1));
            }
            else
            {
                estimator.Filter.Predict();
            }
        }

        private bool Revise(Controller controller, float elapsedS)
        {
            bool slipped = false;
            for (int tone = 0; tone < beta.Length; tone++)
            {
                slip[tone] += ((estimator.Turn[tone] / sampleS) - beta[tone]) * elapsedS;
                slipped |= !FloatMath.Within(slip[tone], MostSlip);
            }

            restedS += restedS < RestS ? elapsedS : 0f;
            if (!slipped || restedS < RestS)
            {
                return false;
            }

            restedS = 0f;
            for (int tone = 0, at = 1; tone < beta.Length; tone++, at += 2 * (target.Length + 1))
            {
                slip[tone] = 0f;
                s[at] = beta[tone] = estimator.Turn[tone] / sampleS;
                s[at + target.Length - 1] = -beta[tone];
            }

            Adopt(controller, s, beta);
            return true;
        }

        /// <summary>
        /// Sets the w to send: the estimate at the coming step, cut down to what the followers can bear.
        /// </summary>
        /// <returns>The sum of the tones' amplitudes.</returns>
        private float Aim(bool locked)
        {
            float[] estimate = estimator.W;
            int last = estimate.Length - 1;
            float wanted = design.Constant ? (locked ? estimate[last] : level) : 0f;
            float offset = FloatMath.Clamp(wanted, plan.TravelLow, plan.TravelHigh);
            float swing = 0f;
            float effort = 0f;
            Array.Clear(target, 0, target.Length);
            for (int tone = 0; locked && tone < beta.Length; tone++)
            {
                // Averaging has cost the tone some of its size.
                float turn = estimator.Turn[tone];
                float perStep = turn / plan.StepsPerSample;
                float gain = 1f + (((turn * turn) - (perStep * perStep)) / 24f);
                float value = target[2 * tone] = gain * estimate[2 * tone];
                float later = target[(2 * tone) + 1] = gain * estimate[(2 * tone) + 1];
                float amplitude = FloatMath.Sqrt((value * value) + (later * later));
                swing += amplitude;
                effort += amplitude * EffortOf(tone);
            }

            float room = -FloatMath.Max(plan.TravelLow - offset, offset - plan.TravelHigh);
            float needed = plan.SwingWeight * swing;
            float scale = 1f < effort ? 1f / effort : 1f;
            scale = room < scale * needed ? room / needed : scale;
            generator.Flow.Increment(target, age * generator.PeriodS, change);
            for (int i = 0; i < last; i++)
            {
                target[i] = scale * (target[i] + change[i]);
            }

            if (design.Constant)
            {
                target[last] = offset;
            }

            Signals[0] = (int)(
                scale < 1f || offset != wanted ? ShaftState.Limited
                : locked ? ShaftState.Locked
                : estimator.IsStill ? ShaftState.Still
                : estimator.Filter.IsAtEnd ? ShaftState.OutOfBand
                : ShaftState.Searching
            );
            return swing;
        }

        private float EffortOf(int tone)
        {
            const int Spans = LeaderDesign.EffortKnots - 1;
            ToneDesign band = design.Tones[tone];
            float share = ((estimator.Turn[tone] / sampleS) - band.RootLow) / (band.RootHigh - band.RootLow);
            float place = Spans * FloatMath.Clamp(share, 0f, 0.9999f);
            int at = (tone * LeaderDesign.EffortKnots) + (int)place;
            return plan.Effort[at] + ((place - (int)place) * (plan.Effort[at + 1] - plan.Effort[at]));
        }
    }
}
