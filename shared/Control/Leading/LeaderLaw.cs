namespace Entrain.Control.Leading
{
    /// <summary>
    /// Node 0 on a board (Remarks 2 and 3). It drives nothing and hears nobody: it sets its own S, w and beta, which
    /// the node then sends like any agent's.
    /// </summary>
    internal abstract class LeaderLaw : ControlLaw
    {
        protected LeaderLaw(ControllerDesign design, Generator generator)
            : base(design, generator) { }

        /// <summary>Call before each turn to send.</summary>
        /// <param name="step">The coming step.</param>
        /// <returns>Whether the state has changed otherwise than by following S.</returns>
        public abstract bool Lead(Controller controller, int step);

        public override void Coast(int steps, bool measured)
        {
            for (; steps > 0; steps--)
            {
                generator.Step();
            }
        }

        protected static void Adopt(Controller controller, float[] s, float[] beta)
        {
            // The first leaves them a rounding error apart, and the second takes them whole.
            controller.MixModel(s, beta, 1f);
            controller.MixModel(s, beta, 1f);
        }
    }
}
