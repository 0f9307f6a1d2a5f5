namespace Entrain.Control.Kernels
{
    /// <summary>
    /// The kernels are <see cref="DynamicCompensator"/> without loops. This is what they share: every number of the
    /// step as a field, for up to two inputs and outputs, and the ways in and out of those fields. A step always does
    /// one tone and one oscillator, and <see cref="sections"/> says how much more. What it does but the design lacks
    /// has zero gains.
    /// </summary>
    internal abstract class StraightLineKernel : InternalModelLaw
    {
        public const int MaxStates = 4;

        /// <summary>By tone, then by output.</summary>
        protected readonly Resonator[] resonators;

        protected readonly Oscillator[] oscillators;

        /// <summary>
        /// The first two of each again, as a field is quicker than an element. Where there is only one, the second is
        /// not used.
        /// </summary>
        protected readonly Resonator resonator0,
            resonator1;
        protected readonly Oscillator oscillator0,
            oscillator1;

        /// <summary>
        /// 0 for one tone alone; otherwise the number of tones or oscillators, which come with the constant.
        /// </summary>
        protected int sections;

        protected Ending ending;

        /// <summary>
        /// Per output: Q w at the coming step, what the states that stand still add to it, and the constant's
        /// integrator.
        /// </summary>
        protected float reference0,
            reference1,
            rest0,
            rest1,
            eta0,
            eta1;

        /// <summary>The gains to each input from each integrator.</summary>
        protected float k0Eta0,
            k0Eta1,
            k1Eta0,
            k1Eta1;

        private int oscillating;

        protected StraightLineKernel(ControllerDesign design, Generator generator, GainSchedule schedule)
            : base(design, generator, schedule)
        {
            int most = Larger(Larger(design.Tones.Length, 1), design.ExoStates / 2);
            oscillators = new Oscillator[most < ControllerDesign.MaxTones ? most : ControllerDesign.MaxTones];
            for (int i = 0; i < oscillators.Length; i++)
            {
                oscillators[i] = new Oscillator();
            }

            resonators = new Resonator[oscillators.Length * design.Outputs];
            for (int i = 0; i < resonators.Length; i++)
            {
                resonators[i] = new Resonator();
            }

            oscillator0 = oscillators[0];
            oscillator1 = oscillators[1 % oscillators.Length];
            resonator0 = resonators[0];
            resonator1 = resonators[1 % resonators.Length];
        }

        /// <summary>What is left to do at the end of a step.</summary>
        protected enum Ending
        {
            Nothing,
            FrictionOnRate,
            FrictionOnValue,

            /// <summary>S is not just tones and constants, so the generator takes its own step.</summary>
            AnyGenerator,
        }

        /// <summary>
        /// Whether a design has a kernel: up to four states, with two inputs and up to two outputs, or with one of each
        /// and the observer in observer form.
        /// </summary>
        public static bool Fits(ControllerDesign design)
        {
            int n = design.States;
            if (
                design.Inputs > 2
                || design.Outputs > design.Inputs
                || design.Measured > 0
                || n > MaxStates
                || design.RepeatsRoots
            )
            {
                return false;
            }

            for (int row = 0; row < n && design.Inputs == 1; row++)
            {
                for (int column = 1; column < n; column++)
                {
                    if (design.ObserverA[(row * n) + column] != (column == row + 1 ? 1f : 0f))
                    {
                        return false;
                    }
                }
            }

            return true;
        }

        public override float[] CurrentW()
        {
            float[] w = generator.W;
            int i = oscillating;
            while (i > 0)
            {
                oscillators[--i].Store(w);
            }

            return w;
        }

        public override void OnNewW()
        {
            float[] w = generator.W;
            bool twoOutputs = design.Outputs > 1;
            rest0 = reference0 = Unrolled.Dot(design.Q, 0, w);
            rest1 = reference1 = twoOutputs ? Unrolled.Dot(design.Q, w.Length, w) : 0f;
            int i = oscillating;
            while (i > 0)
            {
                Oscillator oscillator = oscillators[--i];
                oscillator.Load(w);
                rest0 -= oscillator.Weight * oscillator.P;
                if (twoOutputs)
                {
                    rest1 -= (oscillator.OnP * oscillator.P) + (oscillator.OnV * oscillator.V);
                }
            }
        }

        public override void OnNewS()
        {
            // The oscillators are still in the coordinates of the old S.
            CurrentW();
            Flow flow = generator.Flow;
            bool separate = flow.PlaneCount >= 0 && flow.PlaneCount <= oscillators.Length;
            for (int i = 0; separate && i < flow.PlaneCount; i++)
            {
                separate = oscillators[i].Tune(flow.Planes[i], generator.Delta, design);
            }

            oscillating = separate ? flow.PlaneCount : 0;
            for (int i = oscillating; i < oscillators.Length; i++)
            {
                oscillators[i].Silence();
            }

            sections = Larger(Larger(design.Tones.Length, oscillating), 1);
            sections = sections == 1 && !design.Constant && design.ExoStates == 2 * oscillating ? 0 : sections;
            ending =
                !separate ? Ending.AnyGenerator
                : !(0f < frictionV) ? Ending.Nothing
                : design.FrictionOnRate ? Ending.FrictionOnRate
                : Ending.FrictionOnValue;
            OnNewW();
        }

        public override void OnNewLambda()
        {
            base.OnNewLambda();
            float[] k = schedule.K;
            int q = design.Outputs;
            int at = design.States;

            // With one input, the second's gains are never used, and are read from the same row.
            int secondRow = k.Length - (k.Length / design.Inputs);
            if (design.Constant)
            {
                k0Eta0 = k[at];
                k1Eta0 = k[secondRow + at];
                at += q;
                k0Eta1 = k[at - 1];
                k1Eta1 = k[secondRow + at - 1];
            }

            for (int i = 0; i < schedule.Roots.Length * q; i++, at += 2)
            {
                Resonator resonator = resonators[i];
                ToneRoot root = schedule.Roots[i / q];
                resonator.Stiffness = root.Stiffness;
                resonator.Growth = root.Damping - root.Stiffness;
                resonator.K0Eta1 = k[at];
                resonator.K0Eta2 = k[at + 1];
                resonator.K1Eta1 = k[secondRow + at];
                resonator.K1Eta2 = k[secondRow + at + 1];
            }
        }

        public override void Move(float keep, float[] change, float amount)
        {
            int at = design.States;
            if (design.Constant)
            {
                eta0 = (keep * eta0) + (amount * change[at]);
                at += design.Outputs;
                eta1 = (keep * eta1) + (amount * change[at - 1]);
            }

            for (int i = 0; at < design.Order; i++)
            {
                Resonator resonator = resonators[i];
                resonator.Eta1 = (keep * resonator.Eta1) + (amount * change[at++]);
                resonator.Eta2 = (keep * resonator.Eta2) + (amount * change[at++]);
            }
        }

        /// <summary>An entry of a flat matrix with so many rows, or zero outside it.</summary>
        protected static float At(float[] matrix, int rows, int row, int column) =>
            row < rows && column < matrix.Length / rows ? matrix[(row * (matrix.Length / rows)) + column] : 0f;

        /// <summary>The gain to an input from a state of the observer, or zero beyond its order.</summary>
        protected float ObserverGain(int input, int state) =>
            state < design.States ? schedule.K[(input * design.Order) + state] : 0f;

        protected override void Unwind(float[] direction, float amount)
        {
            int at = 0;
            if (design.Constant)
            {
                eta0 += amount * direction[at++];
                eta1 += design.Outputs > 1 ? amount * direction[at++] : 0f;
            }

            for (int i = 0; at < direction.Length; i++)
            {
                resonators[i].Eta1 += amount * direction[at++];
                resonators[i].Eta2 += amount * direction[at++];
            }
        }

        /// <summary>Steps the generator and sets the references from it.</summary>
        protected void StepAnyGenerator()
        {
            generator.Step();
            reference0 = Unrolled.Dot(design.Q, 0, generator.W);
            if (design.Outputs > 1)
            {
                reference1 = Unrolled.Dot(design.Q, design.ExoStates, generator.W);
            }
        }

        private static int Larger(int a, int b) => a > b ? a : b;
    }
}
