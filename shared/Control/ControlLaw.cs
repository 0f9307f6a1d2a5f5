namespace Entrain.Control
{
    /// <summary>
    /// What a node asks of a control law: from the u that was applied and the y that was read, the next u. Only
    /// <see cref="Step"/> has to be written. It is a class with fields, because a property is a call on nanoCLR.
    /// </summary>
    internal abstract class ControlLaw
    {
        /// <summary>
        /// u, then y and any further sensors. The node writes u to the drives, and puts y here before each step.
        /// </summary>
        public readonly float[] Signals;

        /// <summary>Set for good once the law has given a value that is not finite; u is then zero.</summary>
        public bool Failed;

        /// <summary>How often an input has been cut to its limit. The stall guard goes by it.</summary>
        public int LimitedCount;

        protected readonly ControllerDesign design;

        /// <summary>A law that follows the leader moves it on by one step in each of its own.</summary>
        protected readonly Generator generator;

        /// <param name="signals">Those of a law that this one stands in for.</param>
        protected ControlLaw(ControllerDesign design, Generator generator, float[] signals = null)
        {
            this.design = design;
            this.generator = generator;
            Signals = signals ?? new float[design.Inputs + design.Sensors];
            for (int input = 0; input < design.Inputs; input++)
            {
                Signals[input] = FloatMath.Clamp(0f, design.InputMin[input], design.InputMax[input]);
            }
        }

        /// <summary>
        /// Whether the law has its plant in hand although it is not following the reference yet, so that an input which
        /// holds a load still is no sign of a stall.
        /// </summary>
        public virtual bool IsHolding => false;

        /// <summary>Leaves the next u, within its limits. It allocates nothing and uses no double.</summary>
        public abstract void Step();

        /// <summary>Makes up for steps that were missed while u was held.</summary>
        /// <param name="measured">False when no y has been read yet.</param>
        public virtual void Coast(int steps, bool measured) { }

        /// <summary>
        /// Moves a y that was read late back to the step's own instant, along the slope of the reference.
        /// </summary>
        public virtual void AllowForLateness(float lateS)
        {
            float[] w = CurrentW();
            for (int output = 0; output < design.Outputs; output++)
            {
                Signals[design.Inputs + output] += lateS * generator.RateOf(design.Q, output, w);
            }
        }

        /// <summary>w_i at the coming step. Override it only to keep w in coordinates of your own.</summary>
        public virtual float[] CurrentW() => generator.W;

        /// <summary>A neighbour has changed what <see cref="CurrentW"/> last returned.</summary>
        public virtual void OnNewW() { }

        /// <summary>A neighbour has changed S_i.</summary>
        public virtual void OnNewS() { }

        /// <summary>A neighbour has changed lambda_i, and with it the schedule's roots and gains.</summary>
        public virtual void OnNewLambda() { }
    }
}
