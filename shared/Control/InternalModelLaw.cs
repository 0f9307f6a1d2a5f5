namespace Entrain.Control
{
    /// <summary>
    /// The paper's law, with what a real drive adds to it: limits, friction and missed steps.
    /// <see cref="DynamicCompensator"/> has its step, equation by equation; the kernels do the same, faster.
    /// </summary>
    internal abstract class InternalModelLaw : ControlLaw
    {
        /// <summary>A kernel may read this many numbers beyond the end of xi.</summary>
        public const int Padding = 2;

        /// <summary>Null unless the agent eases in.</summary>
        public ILawWatcher Watcher;

        protected readonly GainSchedule schedule;
        protected readonly float frictionV;
        protected float frictionSlope;
        protected float previousChange;

        private readonly AntiWindup antiWindup;
        private readonly float[] heldInputsAndErrors;
        private readonly float voltsPerReference;
        private bool eased;

        protected InternalModelLaw(ControllerDesign design, Generator generator, GainSchedule schedule)
            : base(design, generator)
        {
            this.schedule = schedule;
            antiWindup = new AntiWindup(design, schedule);
            heldInputsAndErrors = new float[Signals.Length];
            frictionV = design.FrictionV;
            if (0f < frictionV)
            {
                frictionSlope = voltsPerReference =
                    -frictionV / design.FrictionSpeed / (design.FrictionOnRate ? generator.PeriodS : 1f);
            }
        }

        /// <summary>
        /// Takes the missed steps, so that the generator and the internal model keep their phase. The error is taken to
        /// have stayed as it was, or to be zero if it was never measured.
        /// </summary>
        public override void Coast(int steps, bool measured)
        {
            float[] signals = Signals;
            float[] held = heldInputsAndErrors;
            float[] q = design.Q;
            int m = design.Inputs;
            System.Array.Copy(signals, held, held.Length);
            float[] w = CurrentW();
            for (int output = 0; output < design.Outputs; output++)
            {
                // y is from the previous step, and w has moved on since.
                held[m + output] = measured
                    ? held[m + output]
                        + Unrolled.Dot(q, output * w.Length, w)
                        - (generator.PeriodS * generator.RateOf(q, output, w))
                    : 0f;
            }

            for (; steps > 0; steps--)
            {
                System.Array.Copy(held, signals, m);
                w = CurrentW();
                for (int output = 0; output < design.Outputs; output++)
                {
                    signals[m + output] = held[m + output] - Unrolled.Dot(q, output * w.Length, w);
                }

                Step();
            }
        }

        public override void OnNewLambda() => antiWindup.Invalidate();

        /// <summary>
        /// While eased, a step gives K xi alone. The caller adds its own input and <see cref="FrictionFor"/>, and has
        /// the sum <see cref="Cut"/>.
        /// </summary>
        public void SetEased(bool value)
        {
            eased = value;
            frictionSlope = value ? 0f : voltsPerReference;
        }

        /// <summary>xi = keep xi + amount x change.</summary>
        public abstract void Move(float keep, float[] change, float amount);

        /// <summary>The volts that cancel friction at this y, or this change of y per step.</summary>
        public float FrictionFor(float y, float change) =>
            FloatMath.Clamp(-voltsPerReference * (design.FrictionOnRate ? change : y), -frictionV, frictionV);

        /// <summary>Keeps a u within its limits, and the internal model from winding up.</summary>
        public float Cut(int input, float wanted)
        {
            if (Failed || !FloatMath.Within(wanted, ControllerDesign.Unlimited))
            {
                Failed = true;
                return 0f;
            }

            float min = design.InputMin[input];
            float max = design.InputMax[input];
            float limited = FloatMath.Clamp(wanted, min, max);

            // Easing's guide asks for no more than the limit. An input that rests at a limit of 0 does not strain.
            if (limited != wanted || (limited != 0f && (limited == min || limited == max)))
            {
                LimitedCount++;
                Unwind(antiWindup.Direction(input), limited - wanted);
                Watcher?.OnStrain();
            }

            return limited;
        }

        /// <summary>[eta0; pairs] += amount x direction.</summary>
        protected abstract void Unwind(float[] direction, float amount);

        /// <summary>The slow path, for a u that is not strictly inside its limits.</summary>
        protected float Limit(int input, float wanted) => eased ? wanted : Cut(input, wanted);

        /// <summary>
        /// The volts that cancel Coulomb friction in the coming step, from Q w and from how much the last step changed
        /// it.
        /// </summary>
        protected float Friction(float reference, float change)
        {
            if (design.FrictionOnRate)
            {
                reference = change + change - previousChange;
                previousChange = change;
            }

            reference *= frictionSlope;
            return reference < -frictionV ? -frictionV
                : frictionV < reference ? frictionV
                : reference;
        }
    }
}
