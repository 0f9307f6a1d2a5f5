using System;

namespace Entrain.Control.Easing
{
    /// <summary>
    /// Stands in for the paper's law at the start and after each change, and leads the plant to where that law would
    /// keep it. A <see cref="Guide"/> makes the move, and the compensator only corrects the plant's difference from it:
    /// <code>
    /// e = y - y_guide,   u = u_guide + K xi
    /// </code>
    /// At the end xi takes over the guide's steady input, and the controller runs the paper's law alone again.
    /// </summary>
    internal sealed class EasedLaw : ControlLaw, ILawWatcher
    {
        /// <summary>
        /// The square of the least share by which S or beta must change at once to mean a new leader.
        /// </summary>
        private const float NotableModelChange = 1e-6f;

        /// <summary>A few dozen roundings of float32, as a share of the reference.</summary>
        private const float Rounding = 4e-6f;

        /// <summary>The time constants of <see cref="offset"/> in the shortest fade.</summary>
        private const float Dying = 4f;

        private readonly Controller controller;
        private readonly InternalModelLaw law;
        private readonly EasingDesign easing;
        private readonly Guide guide;
        private readonly SteadyMotion steady;
        private readonly EstimateWatch estimate;
        private readonly HeldShaft shaft;
        private readonly int takeoverReadings;
        private readonly float offsetKept;
        private readonly float[] xi;
        private readonly float[] oldW;
        private readonly float[] applied;
        private readonly float[] read;
        private readonly float[] error;

        /// <summary>Q w at this step.</summary>
        private readonly float[] qw;

        /// <summary>
        /// Added to the guide's y, which tables leave a little off the reference, so that e never jumps: it grows to
        /// that difference during the handover, and dies away otherwise.
        /// </summary>
        private readonly float[] offset;

        private Phase phase;
        private int steps;
        private int readings;
        private int untilFollow;
        private bool outdated;
        private bool wasReleased;
        private float friction;

        public EasedLaw(
            ControllerDesign design,
            Generator generator,
            Controller controller,
            InternalModelLaw law,
            EstimateWatch estimate
        )
            : base(design, generator, law.Signals)
        {
            this.controller = controller;
            this.law = law;
            easing = design.Easing;
            guide = new Guide(design);
            steady = new SteadyMotion(design, generator, controller.Schedule);
            this.estimate = estimate;
            shaft = 0f < easing.Still ? new HeldShaft(design) : null;
            takeoverReadings = easing.Takeover.Length / (design.States * design.Sensors);
            offsetKept = easing.FadeSteps / (easing.FadeSteps + Dying);
            xi = new float[design.Order + InternalModelLaw.Padding];
            oldW = new float[design.ExoStates];
            applied = new float[design.Inputs];
            error = new float[design.Sensors];
            read = new float[error.Length];
            qw = new float[design.Outputs];
            offset = new float[qw.Length];
            controller.Watcher = law.Watcher = this;
            Wait(easing.LearnSteps);
        }

        private enum Phase
        {
            /// <summary>
            /// The guide holds the plant, or stays with the old leader, while the estimate is learned.
            /// </summary>
            Waiting,

            Fading,

            /// <summary>The guide follows the estimate until both are steady.</summary>
            Settling,

            HandingOver,
            Done,
        }

        /// <summary>How often the steady motion has been worked out.</summary>
        public int Follows => steady.Finds;

        public override bool IsHolding => phase < Phase.Settling && shaft != null && !shaft.Strains;

        public override void Step()
        {
            if (shaft != null && shaft.IsReleased(Signals[0], Signals[1], Lag()))
            {
                wasReleased = true;
                law.Move(0f, xi, 0f);
                Array.Clear(offset, 0, offset.Length);
                readings = 0;
                Wait(phase == Phase.Waiting ? easing.WindowSteps : 1);
            }

            if (phase != Phase.Done)
            {
                Ease(true);
            }
            else
            {
                law.Step();
            }

            Failed = law.Failed;
            LimitedCount = law.LimitedCount;
            if (phase == Phase.Done && (shaft == null || !shaft.IsSuspect))
            {
                controller.Law = law;
            }
        }

        public override void Coast(int steps, bool measured)
        {
            Array.Copy(Signals, applied, applied.Length);
            for (; steps > 0 && phase != Phase.Done; steps--)
            {
                Array.Copy(applied, Signals, applied.Length);
                Ease(false);
            }

            law.Coast(steps, measured);
        }

        public override void AllowForLateness(float lateS)
        {
            if (phase == Phase.Done)
            {
                law.AllowForLateness(lateS);
            }

            for (int output = 0; output < error.Length && phase != Phase.Done && readings > 1; output++)
            {
                Signals[applied.Length + output] -= lateS / generator.PeriodS * guide.Slope[output];
            }
        }

        public override float[] CurrentW() => law.CurrentW();

        public override void OnNewW() => law.OnNewW();

        public override void OnNewS() => law.OnNewS();

        public override void OnNewLambda() => law.OnNewLambda();

        public void BeforeNewModel(float[] s, float[] beta, float mix)
        {
            if (
                phase >= Phase.HandingOver
                && NotableModelChange
                    < mix * mix * (Consensus.SquaredGap(controller.S, s) + Consensus.SquaredGap(controller.Beta, beta))
            )
            {
                Resume(law.CurrentW());
            }
        }

        public void AfterNewW(float[] jump, float mix)
        {
            float size = Measure(jump);
            if (phase >= Phase.HandingOver)
            {
                if (!(estimate.Notable < size && Rounding * Measure(law.CurrentW()) < size))
                {
                    return;
                }

                float[] w = law.CurrentW();
                for (int i = 0; i < w.Length; i++)
                {
                    oldW[i] = w[i] - jump[i];
                }

                Resume(oldW);
            }

            outdated = true;
            estimate.NoteJump(size, mix);
        }

        public void OnStrain()
        {
            if (shaft != null)
            {
                StepIn();
            }
        }

        // A heavy load can look like a hold short of full drive, so there is no second such release before settling.
        private float Lag() =>
            phase == Phase.Done ? Signals[1] + Unrolled.Dot(design.Q, 0, law.CurrentW())
            : wasReleased ? 0f
            : error[0];

        private void StepIn()
        {
            Failed = law.Failed;
            LimitedCount = law.LimitedCount;
            controller.Law = this;
        }

        private void Wait(int leastSteps)
        {
            phase = Phase.Waiting;
            estimate.Doubt(leastSteps);
            law.SetEased(true);
            StepIn();
        }

        /// <summary>Has the guide carry on with the motion that follows <paramref name="w"/>.</summary>
        private void Resume(float[] w)
        {
            if (phase == Phase.Done)
            {
                steady.Find(w, guide.To, guide.X, xi);
                law.Move(1f, xi, -1f);
                guide.KeepCourse();
                guide.Steer();
                Array.Clear(guide.Slope, 0, guide.Slope.Length);
                for (int output = 0; output < offset.Length; output++)
                {
                    offset[output] = -Unrolled.Dot(design.Q, output * w.Length, w) - guide.Y[output];
                    guide.Slope[output] = -generator.PeriodS * generator.RateOf(design.Q, output, w);
                }

                // The kernel still knows what it added for friction in the coming step.
                friction = 0f;
            }
            else
            {
                guide.KeepCourse();
            }

            wasReleased = false;
            Wait(easing.WindowSteps);
        }

        /// <param name="measured">False for a missed step, in which the error is taken to stay as it was.</param>
        private void Ease(bool measured)
        {
            float[] signals = Signals;
            int m = applied.Length;
            bool takingOver = readings < takeoverReadings;
            if (takingOver && measured)
            {
                guide.Observe(readings++, signals);
            }

            // The compensator is shown only what the plant does beyond the guide.
            float gap = Measure(law.CurrentW(), guide.Y);
            for (int input = 0; input < m; input++)
            {
                signals[input] = takingOver ? 0f : signals[input] - guide.U[input] - friction;
            }

            for (int output = 0, at = m; output < qw.Length; output++, at++)
            {
                float wanted = guide.Y[output];
                float reference = qw[output];
                wanted += offset[output] =
                    phase == Phase.HandingOver
                        ? Guide.Smooth((float)steps / easing.FadeSteps) * (-reference - wanted)
                        : offset[output] * offsetKept;
                float y = read[output] = measured ? signals[at] : wanted + error[output];
                signals[at] = (error[output] = takingOver ? 0f : y - wanted) - reference;
            }

            for (int sensor = qw.Length; sensor < read.Length; sensor++)
            {
                read[sensor] = measured ? signals[m + sensor] : guide.Y[sensor] + error[sensor];
                signals[m + sensor] = error[sensor] = takingOver ? 0f : read[sensor] - guide.Y[sensor];
            }

            law.Step();
            Array.Copy(read, 0, signals, m, read.Length);

            guide.Advance();
            if (takingOver)
            {
                guide.Hold(readings);
            }
            else
            {
                Plan(gap, measured);
            }

            guide.Steer(signals);
            friction = takingOver ? 0f : law.FrictionFor(guide.Y[0], guide.Slope[0]);
            for (int input = 0; input < m; input++)
            {
                signals[input] = law.Cut(input, signals[input] + guide.U[input] + friction);
            }

            if (phase == Phase.HandingOver && steps > easing.FadeSteps)
            {
                steady.Find(law.CurrentW(), guide.To, guide.X, xi);
                law.Move(1f, xi, 1f);
                law.SetEased(false);
                phase = Phase.Done;
                wasReleased = false;
            }
        }

        private void Plan(float gap, bool measured)
        {
            steps++;
            switch (phase)
            {
                case Phase.Waiting:
                    if (!estimate.IsLearned(gap))
                    {
                        return;
                    }

                    guide.BeginFade();
                    outdated = true;
                    untilFollow = 0;
                    Enter(Phase.Fading);
                    break;
                case Phase.Fading:
                    estimate.Fade();
                    if (guide.Progress == 1f)
                    {
                        Enter(Phase.Settling);
                    }

                    break;
                case Phase.Settling:
                    if (estimate.HasLeft)
                    {
                        Resume(null);
                        return;
                    }

                    float speed = Largest(guide.Slope) / generator.PeriodS;
                    if (estimate.IsQuiet(speed, Rounding * Largest(qw), steps % easing.SettleSteps == 0))
                    {
                        Enter(Phase.HandingOver);
                    }

                    break;
            }

            // A fade to an estimate that has since moved far away is finished first: it ends on a steady course.
            if (--untilFollow <= 0 && outdated && !estimate.HasLeft && (measured || guide.Progress == 0f))
            {
                outdated = false;
                untilFollow = guide.FollowSteps;
                guide.Follow(steady, law.CurrentW());
            }
        }

        private void Enter(Phase next)
        {
            phase = next;
            steps = 0;
        }

        /// <summary>Sets <see cref="qw"/>, and gives the size of Q w + y.</summary>
        private float Measure(float[] w, float[] y = null)
        {
            float size = 0f;
            for (int output = 0; output < qw.Length; output++)
            {
                float value = qw[output] = Unrolled.Dot(design.Q, output * w.Length, w);
                value = FloatMath.Abs(y == null ? value : value + y[output]) / design.OutputScale[output];
                size = size < value ? value : size;
            }

            return size;
        }

        private float Largest(float[] outputs)
        {
            float size = 0f;
            for (int output = 0; output < qw.Length; output++)
            {
                size = FloatMath.Max(size, FloatMath.Abs(outputs[output]) / design.OutputScale[output]);
            }

            return size;
        }
    }
}
