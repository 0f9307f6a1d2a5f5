namespace Entrain.Control
{
    /// <summary>
    /// The work of one step, as written out in <see cref="ControllerDesign"/>. It allocates nothing and uses no double.
    /// Subclasses differ in speed alone; the limits and the friction feed-forward are here.
    /// </summary>
    internal abstract class Kernel
    {
        /// <summary>
        /// u, then y. A step takes the u that was applied and the y that was read, and leaves the next u.
        /// </summary>
        public readonly float[] Signals;

        /// <summary>Set for good once the law has given a value that is not finite; u is then zero.</summary>
        public bool Failed;

        /// <summary>How often an input has been cut to its limit.</summary>
        public int LimitedCount;

        protected readonly ControllerDesign design;
        protected readonly Generator generator;
        protected readonly GainSchedule schedule;
        protected readonly float frictionV;
        protected readonly float frictionSlope;
        protected float previousChange;

        private readonly AntiWindup antiWindup;

        protected Kernel(ControllerDesign design, Generator generator, GainSchedule schedule, float periodS)
        {
            this.design = design;
            this.generator = generator;
            this.schedule = schedule;
            antiWindup = new AntiWindup(design, schedule);
            Signals = new float[design.Inputs + design.Outputs];
            for (int input = 0; input < design.Inputs; input++)
            {
                Signals[input] = FloatMath.Clamp(0f, design.InputMin[input], design.InputMax[input]);
            }

            frictionV = design.FrictionV;
            if (0f < frictionV)
            {
                frictionSlope = -frictionV / design.FrictionSpeed / (design.FrictionOnRate ? periodS : 1f);
            }
        }

        public abstract void Step();

        /// <summary>Brings the generator's W up to date. Call before reading or changing it.</summary>
        public abstract void StoreW();

        /// <summary>Takes up a change of the generator's W.</summary>
        public abstract void LoadW();

        /// <summary>Takes up a change of the generator's S. Call after <see cref="StoreW"/>.</summary>
        public abstract void LoadDelta();

        /// <summary>Takes up a change of the schedule.</summary>
        public virtual void LoadSchedule() => antiWindup.Invalidate();

        /// <summary>[eta0; pairs] += amount x direction.</summary>
        protected abstract void Unwind(float[] direction, float amount);

        /// <summary>The slow path, for a u that is not strictly inside its limits.</summary>
        protected float Limit(int input, float wanted)
        {
            if (Failed || !FloatMath.Within(wanted, ControllerDesign.Unlimited))
            {
                Failed = true;
                return 0f;
            }

            float limited = FloatMath.Clamp(wanted, design.InputMin[input], design.InputMax[input]);
            if (limited != wanted)
            {
                LimitedCount++;
                Unwind(antiWindup.Direction(input), limited - wanted);
            }

            return limited;
        }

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
