using Entrain.Control;
using Entrain.Control.Easing;
using Entrain.Control.Kernels;
using Entrain.Control.Leading;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>The one place that knows which control laws there are.</summary>
    internal static class Laws
    {
        /// <summary>A controller with the law that the design asks for, in its fastest form.</summary>
        /// <param name="general">Use the general form even for a shape that has a kernel.</param>
        /// <param name="guards">Has the travel limits that easing heeds; null for none.</param>
        public static Controller ControllerFor(
            ControllerDesign design,
            float periodS,
            bool general = false,
            GuardDesign guards = null
        )
        {
            Generator generator = new Generator(design, periodS);
            GainSchedule schedule = new GainSchedule(design, periodS);
            ControlLaw law =
                design.Excitation != null ? new ExcitationLaw(design, generator)
                : design.Leader != null ? LeaderFor(design, generator)
                : general || !StraightLineKernel.Fits(design) ? new DynamicCompensator(design, generator, schedule)
                : design.Inputs == 1 ? SisoKernel.Create(design, generator, schedule)
                : TwoInputKernel.Create(design, generator, schedule);
            Controller controller = new Controller(design, generator, schedule, law);
            if (design.Easing != null && law is InternalModelLaw paperLaw)
            {
                EstimateWatch estimate = new EstimateWatch(design, controller, guards?.OutputMin, guards?.OutputMax);
                controller.Law = design.RepeatsRoots
                    ? new BlendedLaw(design, generator, controller, paperLaw, estimate)
                    : new EasedLaw(design, generator, controller, paperLaw, estimate);
            }

            return controller;
        }

        private static ControlLaw LeaderFor(ControllerDesign design, Generator generator) =>
            design.Leader.StepsPerSample > 0 ? new ShaftLaw(design, generator) : new ExosystemLaw(design, generator);
    }
}
