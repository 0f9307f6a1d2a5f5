using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Node;
using nanoFramework.TestFramework;

namespace Entrain.DeviceTests
{
    [TestClass]
    public class KernelTests
    {
        // The reference after 8 s is cos(16) + 0.5.
        private const int Steps = 800;
        private const float Reference = -0.4576595f;

        [TestMethod]
        public void The_straight_line_kernel_tracks_a_tone_and_a_constant()
        {
            Assert.IsTrue(StraightLineKernel.Fits(Example.Controller()));
            Assert.IsTrue(FloatMath.Within(Output(false, Steps) - Reference, 1e-3f));
        }

        [TestMethod]
        public void The_general_kernel_tracks_them_too() =>
            Assert.IsTrue(FloatMath.Within(Output(true, Steps) - Reference, 1e-3f));

        [TestMethod]
        public void The_two_kernels_agree_in_the_transient() =>
            Assert.IsTrue(FloatMath.Within(Output(true, 60) - Output(false, 60), 1e-4f));

        [TestMethod]
        public void The_input_stays_within_its_limits()
        {
            ControlLaw kernel = Laws.ControllerFor(Example.Controller(), Example.PeriodS).Law;
            kernel.Signals[1] = 1000f;
            kernel.Step();
            Assert.AreEqual(-Example.SupplyV, kernel.Signals[0]);
        }

        /// <returns>The plant's output after so many steps.</returns>
        private static float Output(bool general, int steps)
        {
            ControlLaw kernel = Laws.ControllerFor(Example.Controller(), Example.PeriodS, general).Law;
            float y = 0f;
            for (; steps > 0; steps--)
            {
                kernel.Signals[1] = y;
                y += Example.PeriodS * kernel.Signals[0];
                kernel.Step();
            }

            return y;
        }
    }
}
