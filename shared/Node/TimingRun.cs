using System;
using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>
    /// Turns a run into one that is only for timing. An open loop would wind up until it was limited or not finite, so
    /// the controller is shown no reference and no output: it does the same arithmetic, on zeros.
    /// </summary>
    internal static class TimingRun
    {
        /// <summary>Changes both for good; a design and its wiring serve one run.</summary>
        public static void Prepare(NodeDesign design, Wiring wiring)
        {
            wiring.Disarm();
            ControllerDesign controller = design.Controller;
            Array.Clear(controller.Q, 0, controller.Q.Length);
            Open(controller.InputMin, controller.InputMax);
            Open(design.Guards.OutputMin, design.Guards.OutputMax);
            design.Guards.StallMs = 0;
            design.Guards.RunawayMs = 0;
        }

        private static void Open(float[] min, float[] max)
        {
            for (int i = 0; i < min.Length; i++)
            {
                min[i] = -ControllerDesign.Unlimited;
                max[i] = ControllerDesign.Unlimited;
            }
        }
    }
}
