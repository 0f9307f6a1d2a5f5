using Entrain.Node;
using Entrain.Protocol;
using nanoFramework.TestFramework;

namespace Entrain.DeviceTests
{
    [TestClass]
    public class InboxTests
    {
        [TestMethod]
        public void A_stop_comes_first_out_of_a_flood()
        {
            Inbox inbox = new Inbox();
            for (int i = 0; i < 100; i++)
            {
                inbox.Add(
                    new Envelope(Topics.Command("desk"), i == 40 ? Commands.Stop(0) : Commands.Clear(i), i, false)
                );
            }

            Assert.AreEqual(40L, inbox.Take().ArrivedUs);
            Assert.AreEqual(100L - Inbox.Capacity, inbox.Take().ArrivedUs);
        }
    }
}
