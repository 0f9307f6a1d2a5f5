using System;

namespace Entrain.Control.Easing
{
    /// <summary>
    /// A model of the plant that makes the move first, under u = Gain x + v. Its v fades from one course to another, so
    /// its u and y stay near a blend of the two steady motions, and within any limits that both of them keep.
    /// </summary>
    internal sealed class Guide
    {
        /// <summary>While the guide's input is at a limit, the fade goes on at this share of its pace.</summary>
        private const float LimitedPace = 0.25f;

        /// <summary>The state at the coming step.</summary>
        public readonly float[] X;

        /// <summary>The input at the coming step.</summary>
        public readonly float[] U;

        /// <summary>The outputs and the further sensors at the coming step.</summary>
        public readonly float[] Y;

        /// <summary>How much <see cref="Y"/> changed in the last step.</summary>
        public readonly float[] Slope;

        /// <summary>The steps between two calls of <see cref="Follow"/>, while an estimate still creeps.</summary>
        public readonly int FollowSteps;

        public Course From;
        public Course To;

        /// <summary>How far the fade has come, from 0 to 1.</summary>
        public float Progress;

        private readonly ControllerDesign design;
        private readonly EasingDesign easing;
        private readonly float[] xu;
        private readonly float[] surprise;

        /// <summary>What is left of the changes to <see cref="To"/>, which reach v gradually.</summary>
        private readonly float[] lag;

        private readonly float lagKept;
        private float pace;
        private int slowings;

        /// <summary>
        /// Whether the course <see cref="From"/> gives way to the share <see cref="calming"/> of the feedback alone.
        /// </summary>
        private bool free = true;

        private float calming;

        public Guide(ControllerDesign design)
        {
            this.design = design;
            easing = design.Easing;
            X = new float[design.States];
            U = new float[design.Inputs];
            Y = new float[design.Sensors];
            Slope = new float[Y.Length];
            surprise = new float[Y.Length];
            FollowSteps = 1 + ((easing.WindowSteps < easing.FadeSteps ? easing.WindowSteps : easing.FadeSteps) / 2);
            lagKept = FollowSteps / (FollowSteps + 1f);
            lag = new float[U.Length];
            xu = new float[X.Length + U.Length];
            From = new Course(design);
            To = new Course(design);
        }

        /// <summary>Rises from 0 to 1, starting and ending level.</summary>
        public static float Smooth(float share) => share * share * (3f - share - share);

        /// <summary>Ends any fade, and stays on the course <see cref="To"/>.</summary>
        public void KeepCourse()
        {
            Course kept = To;
            To = From;
            From = kept;
            Progress = pace = 0f;
            free = false;
        }

        public void BeginFade()
        {
            pace = 1f / easing.FadeSteps;
            slowings = 0;
        }

        /// <summary>Makes <see cref="To"/> the course that follows w, without a jump in v.</summary>
        public void Follow(SteadyMotion steady, float[] w)
        {
            for (int input = 0; input < lag.Length; input++)
            {
                lag[input] += To.Peek(input);
            }

            steady.Find(w, To, null, null);
            for (int input = 0; input < lag.Length; input++)
            {
                lag[input] = 0f < Progress ? lag[input] - To.Peek(input) : 0f;
            }
        }

        /// <summary>Corrects the state by one of the first readings.</summary>
        /// <param name="signals">The u that was applied, then y.</param>
        public void Observe(int reading, float[] signals)
        {
            int n = X.Length;
            if (reading == 0)
            {
                Array.Clear(xu, 0, n);
                KeepCourse();
                From.Clear();
            }

            bool idle = reading < easing.IdleReadings - 1;
            free = idle || easing.Hold.Length == 0;
            calming = idle ? 0f : easing.Calming;
            Array.Copy(signals, 0, xu, n, U.Length);
            for (int output = 0; output < Y.Length; output++)
            {
                Y[output] = signals[U.Length + output];
                surprise[output] = Y[output] - Unrolled.Dot(easing.Model, (n + output) * xu.Length, xu);
            }

            for (int row = 0; row < n; row++)
            {
                xu[row] += Unrolled.Dot(easing.Takeover, ((reading * n) + row) * Y.Length, surprise);
            }
        }

        /// <summary>x += (Ad - I) x + Bd u.</summary>
        public void Advance()
        {
            for (int row = 0; row < X.Length; row++)
            {
                X[row] = xu[row] + Unrolled.Dot(easing.Model, row * xu.Length, xu);
            }
        }

        /// <summary>Makes staying as it is the course.</summary>
        public void Hold(int readings)
        {
            for (int input = 0; input < U.Length && !free && readings <= easing.HoldReadings; input++)
            {
                From.Set(
                    input,
                    design.Tones.Length,
                    Unrolled.Dot(easing.Hold, input * X.Length, X),
                    Unrolled.Dot(easing.Hold, (U.Length + input) * X.Length, X),
                    0f
                );
            }
        }

        /// <summary>Works out <see cref="U"/> and <see cref="Y"/> from <see cref="X"/> and the courses.</summary>
        /// <param name="corrections">What the compensator adds to each input, if anything.</param>
        public void Steer(float[] corrections = null)
        {
            int n = X.Length;
            float share = Smooth(Progress);
            float step = pace;
            Array.Copy(X, xu, n);
            for (int input = 0; input < U.Length; input++)
            {
                float min = design.InputMin[input];
                float max = design.InputMax[input];
                float feedback = Unrolled.Dot(easing.Gain, input * n, X);
                float v =
                    Progress == 1f ? To.Take(input) + lag[input]
                    : free ? (calming - 1f) * feedback
                    : From.Take(input);
                if (0f < pace && Progress < 1f)
                {
                    float gap = To.Take(input) + lag[input] - v;
                    v += share * gap;
                    SlowDownFor(FloatMath.Abs(gap), max - min);
                }

                lag[input] *= lagKept;
                float wanted = feedback + v;

                // An input that holds a load can also be lowered by that much, which a one-way drive needs for braking.
                float load = corrections == null ? 0f : corrections[input];
                xu[n + input] = U[input] = FloatMath.Clamp(
                    wanted,
                    0f < load ? min - load : min,
                    load < 0f ? max - load : max
                );
                step = U[input] == wanted ? step : LimitedPace * pace;
            }

            Progress = Progress + step < 1f ? Progress + step : 1f;
            for (int output = 0; output < Y.Length; output++)
            {
                float y = Unrolled.Dot(easing.Model, (n + output) * xu.Length, xu);
                Slope[output] = y - Y[output];
                Y[output] = y;
            }
        }

        private void SlowDownFor(float gap, float range)
        {
            for (; slowings < easing.Reach.Length && easing.Reach[slowings] * range < gap; slowings++)
            {
                pace /= EasingDesign.Slowing;
            }
        }
    }
}
