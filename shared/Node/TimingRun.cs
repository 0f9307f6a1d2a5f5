using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// A run that is only for timing. An open loop would wind up until it was limited or not finite, so the controller
    /// is shown no reference and no output: it does the same arithmetic, on zeros.
    /// </summary>
    internal static class TimingRun
    {
        /// <summary>
        /// A copy with no reference and no limits; a design that a board holds is never changed. The motion guard
        /// stays, and finds a rig that is not driven.
        /// </summary>
        public static NodeDesign DesignFor(NodeDesign design)
        {
            ControllerDesign controller = design.Controller.ShallowCopy();
            controller.Q = new float[controller.Q.Length];
            controller.InputMin = Filled(controller.Inputs, -ControllerDesign.Unlimited);
            controller.InputMax = Filled(controller.Inputs, ControllerDesign.Unlimited);

            NodeDesign copy = design.ShallowCopy();
            copy.Controller = controller;
            copy.Guards = design.Guards.ShallowCopy();
            copy.Guards.OutputMin = Filled(controller.Sensors, -ControllerDesign.Unlimited);
            copy.Guards.OutputMax = Filled(controller.Sensors, ControllerDesign.Unlimited);
            return copy;
        }

        private static float[] Filled(int count, float value)
        {
            float[] values = new float[count];
            for (int i = 0; i < count; i++)
            {
                values[i] = value;
            }

            return values;
        }
    }
}
