namespace Entrain.Control.Easing
{
    /// <summary>
    /// Eases in an agent with repeated roots, whose steady motion no table holds. The <see cref="Guide"/> only keeps
    /// the plant in hand; then the share s rises from 0 to 1, and the compensator makes the move itself:
    /// <code>
    /// e = y - (1 - s) y_guide + s Q w - offset,   u = (1 - s) u_guide + K xi
    /// </code>
    /// The offset takes up each jump of Q w, and dies away with a triple pole.
    /// </summary>
    internal sealed class BlendedLaw : ControlLaw, ILawWatcher
    {
        /// <summary>The offset's time constants in a fade.</summary>
        private const float Dying = 8f;

        /// <summary>After this many fades without a notable jump, the offset is gone.</summary>
        private const int Fades = 3;

        /// <summary>A jump of this share of the reference's size is a change of the leader.</summary>
        private const float Notable = 0.01f;

        private readonly Controller controller;
        private readonly InternalModelLaw law;
        private readonly Guide guide;
        private readonly EstimateWatch estimate;
        private readonly float[] applied;
        private readonly float[] further;

        /// <summary>Per output: y, the error, the y that is wanted, and the offset's three lags.</summary>
        private readonly float[] outputs;

        private int readings;
        private int stepsLeft;
        private bool learned;
        private float progress;
        private float share;
        private float friction;
        private float largest;

        public BlendedLaw(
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
            guide = new Guide(design);
            this.estimate = estimate;
            applied = new float[design.Inputs];
            further = new float[design.Measured];
            outputs = new float[6 * design.Outputs];
            controller.Watcher = this;
            estimate.Doubt(design.Easing.LearnSteps);
            law.SetEased(true);
        }

        public override void Step() => Ease(true);

        public override void Coast(int steps, bool measured)
        {
            System.Array.Copy(Signals, applied, applied.Length);
            for (; steps > 0; steps--)
            {
                System.Array.Copy(applied, Signals, applied.Length);
                Ease(false);
            }
        }

        public override void AllowForLateness(float lateS) => law.AllowForLateness(share * lateS);

        public override void OnNewW() => law.OnNewW();

        public override void OnNewS() => law.OnNewS();

        public override void OnNewLambda() => law.OnNewLambda();

        public void BeforeNewModel(float[] s, float[] beta, float mix) { }

        public void OnStrain() { }

        public void AfterNewW(float[] jump, float mix)
        {
            float size = Size(jump);
            estimate.NoteJump(size, mix);
            largest = FloatMath.Max(largest, Size(generator.W));
            if (learned && Notable * largest < size)
            {
                stepsLeft = Fades * design.Easing.FadeSteps;
                Failed = law.Failed;
                LimitedCount = law.LimitedCount;
                controller.Law = this;
            }

            for (int at = 0; at < outputs.Length && controller.Law == this; at += 6)
            {
                float taken = share * Unrolled.Dot(design.Q, at / 6 * jump.Length, jump);
                outputs[at + 3] += taken;
                outputs[at + 4] += taken;
                outputs[at + 5] += taken;
            }
        }

        /// <param name="measured">False for a missed step, in which the error is taken to stay as it was.</param>
        private void Ease(bool measured)
        {
            EasingDesign easing = design.Easing;
            float[] signals = Signals;
            float[] all = outputs;
            int m = design.Inputs;
            bool guided = progress < 1f;
            bool takingOver = readings * design.States * design.Sensors < easing.Takeover.Length;
            if (takingOver && measured)
            {
                guide.Observe(readings++, signals);
            }

            for (int input = 0; input < m && guided; input++)
            {
                signals[input] = takingOver ? 0f : signals[input] - ((1f - share) * guide.U[input]) - friction;
            }

            float rate = Dying / (Dying + easing.FadeSteps);
            float gap = 0f;
            float change = -all[2];
            for (int output = 0, at = 0; at < all.Length; output++, at += 6)
            {
                float qw = Unrolled.Dot(design.Q, output * design.ExoStates, generator.W);
                float wanted = all[at + 2] = ((1f - share) * guide.Y[output]) - (share * qw) + all[at + 5];
                all[at] = measured ? signals[m + output] : wanted + all[at + 1];
                all[at + 1] = takingOver ? 0f : all[at] - wanted;
                signals[m + output] = all[at + 1] - qw;
                all[at + 5] += rate * (all[at + 4] - all[at + 5]);
                all[at + 4] += rate * (all[at + 3] - all[at + 4]);
                all[at + 3] -= rate * all[at + 3];
                gap = FloatMath.Max(gap, FloatMath.Abs(qw + guide.Y[output]) / design.OutputScale[output]);
            }

            for (int i = 0, sensor = design.Outputs; i < further.Length; i++, sensor++)
            {
                further[i] = signals[m + sensor];
                signals[m + sensor] = takingOver ? 0f : further[i] - ((1f - share) * guide.Y[sensor]);
            }

            law.Step();
            System.Array.Copy(further, 0, signals, m + design.Outputs, further.Length);
            for (int output = 0; output < design.Outputs; output++)
            {
                signals[m + output] = all[6 * output];
            }

            if (guided)
            {
                Lead(takingOver, gap, change + all[2]);
            }
            else if (--stepsLeft <= 0)
            {
                System.Array.Clear(all, 0, all.Length);
                controller.Law = law;
            }

            Failed = law.Failed;
            LimitedCount = law.LimitedCount;
        }

        /// <summary>Moves the guide and the share on, and adds the guide's input to K xi.</summary>
        private void Lead(bool takingOver, float gap, float change)
        {
            guide.Advance();
            if (takingOver)
            {
                guide.Hold(readings);
            }
            else if (learned)
            {
                progress = FloatMath.Clamp(progress + (1f / design.Easing.FadeSteps), 0f, 1f);
                share = Guide.Smooth(progress);
                stepsLeft = Fades * design.Easing.FadeSteps;
            }
            else
            {
                learned = estimate.IsLearned(gap);
            }

            guide.Steer();
            friction = takingOver ? 0f : law.FrictionFor(outputs[2], change);
            for (int input = 0; input < design.Inputs; input++)
            {
                Signals[input] = law.Cut(input, Signals[input] + ((1f - share) * guide.U[input]) + friction);
            }

            law.SetEased(progress < 1f);
        }

        /// <summary>The largest row of Q w, each over its output's scale.</summary>
        private float Size(float[] w)
        {
            float size = 0f;
            for (int output = 0; output < design.Outputs; output++)
            {
                float value = Unrolled.Dot(design.Q, output * w.Length, w);
                size = FloatMath.Max(size, FloatMath.Abs(value) / design.OutputScale[output]);
            }

            return size;
        }
    }
}
