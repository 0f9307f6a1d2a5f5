using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// For any other plant: with an input at its limit, a sensor must move, and the error must not keep growing.
    /// </summary>
    internal sealed class SaturationGuard : MotionGuard
    {
        private readonly NodeDesign design;
        private readonly Controller controller;
        private readonly float[] outputs;
        private float error;
        private int limitedCount;

        public SaturationGuard(NodeDesign design, Controller controller)
            : base(design.Guards)
        {
            this.design = design;
            this.controller = controller;
            outputs = new float[design.Controller.Sensors];
        }

        protected override Motion Judge(float meanU, float meanY, int steps, float windowS)
        {
            ControlLaw law = controller.Law;
            bool limited = 2 * (law.LimitedCount - limitedCount) > steps;
            limitedCount = law.LimitedCount;

            bool moved = false;
            float before = error;
            error = 0f;
            for (int output = 0; output < outputs.Length; output++)
            {
                float y = law.Signals[design.Controller.Inputs + output];
                if (design.Rig.Sensors[output].Jitter < FloatMath.Abs(y - outputs[output]))
                {
                    moved = true;
                    outputs[output] = y;
                }

                if (output < design.Controller.Outputs)
                {
                    error +=
                        FloatMath.Abs(y + controller.Reference(output))
                        / FloatMath.Max(design.Controller.OutputScale[output], 1e-20f);
                }
            }

            return !limited ? Motion.Unknown
                : !moved ? Motion.Stalled
                : before < error ? Motion.Opposed
                : Motion.Following;
        }
    }
}
