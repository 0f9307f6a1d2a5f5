using Entrain.Control;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using nanoFramework.TestFramework;

namespace Entrain.DeviceTests
{
    /// <summary>
    /// On nanoCLR, NaN is greater than everything and the two infinities are equal, so a careless clamp gives full
    /// drive.
    /// </summary>
    [TestClass]
    public class NotFiniteTests
    {
        private static float[] Values => new[] { float.NaN, float.PositiveInfinity, float.NegativeInfinity };

        [TestMethod]
        public void A_drive_takes_NaN_as_off_in_either_direction()
        {
            foreach (bool invert in new[] { false, true })
            {
                Desk desk = new Desk();
                IDrive drive = new TwoPwmDrive(new DriveDesign { SupplyV = 6f, Invert = invert }, desk);
                drive.Write(3f);
                Assert.IsTrue(0.49f < desk.Duty);
                drive.Write(float.NaN);
                Assert.AreEqual(0f, desk.Duty);
            }
        }

        [TestMethod]
        public void Either_kernel_fails_with_zero_input()
        {
            foreach (float value in Values)
            {
                foreach (bool general in new[] { false, true })
                {
                    ControlLaw kernel = Laws.ControllerFor(Example.Controller(), Example.PeriodS, general).Law;
                    kernel.Signals[1] = value;
                    kernel.Step();
                    Assert.IsTrue(kernel.Failed);
                    Assert.AreEqual(0f, kernel.Signals[0]);
                }
            }
        }

        [TestMethod]
        public void A_reading_latches_a_fault_within_its_step()
        {
            foreach (float value in Values)
            {
                Desk desk = new Desk();
                desk.Send(desk.Configure(), false);
                desk.Step(5);
                Assert.IsTrue(0f < desk.Duty);
                desk.Y = value;
                desk.Step(1);
                Assert.AreEqual("non-finite", Names.Of(desk.Node.Life.Cause));
                Assert.AreEqual(0f, desk.Duty);
            }
        }

        [TestMethod]
        public void A_message_or_a_design_that_holds_one_is_refused()
        {
            foreach (float value in Values)
            {
                byte[] bytes = new byte[4];
                Wire.PutFloats(bytes, 0, new[] { value });
                Assert.IsFalse(Wire.GetFloats(bytes, 0, new float[1], StateMessage.Bound));

                NodeDesign design = Example.Node();
                design.Controller.InputMax[0] = value;
                Assert.IsNull(DesignCodec.Decode(DesignCodec.Encode(design), 0, out _));
            }
        }
    }
}
