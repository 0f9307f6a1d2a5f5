using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Bench
{
    /// <summary>
    /// A board whose pins and link do nothing and whose time is set by hand, so that a node on it costs only its own
    /// work.
    /// </summary>
    internal sealed class IdleBoard
        : IClock,
            ILink,
            IHardware,
            IDrive,
            ISensor,
            IPwmPin,
            IOutputPin,
            IButton,
            ICounter,
            IAnalogPin
    {
        public const int RunId = 1;

        public long TimeUs;

        /// <summary>The message that the node will receive next, or null.</summary>
        public Envelope Waiting;

        private const string Name = "bench";
        private const long ForeverUs = 1L << 46;

        public long NowUs => TimeUs;

        public int Connections => 1;

        /// <summary>
        /// A node that runs this design on this board from time 0 on, with a lease that does not end.
        /// </summary>
        /// <returns>Null when the design is refused.</returns>
        public AgentNode Start(byte[] design)
        {
            AgentNode node = new AgentNode(new Board(Name, Name, this, this, this));
            if (!node.Life.Configure(Commands.Configure(RunId, design)))
            {
                return null;
            }

            StartCommand start = new StartCommand
            {
                Run = RunId,
                Ticket = node.Life.Ticket,
                Design = node.Life.DesignChecksum,
                LeaseMs = 1,
            };
            long steps = (1L << 60) / node.Life.Design.PeriodQ;
            start.Steps = steps < int.MaxValue ? (int)steps : int.MaxValue;
            start.Clock.ErrorUs = 0;
            node.Life.Start(start.Encode());
            node.Life.Running.ReceiveLease(
                new Envelope(Name, Commands.Lease(RunId, ForeverUs, new int[0]), ForeverUs, false)
            );
            node.Poll();
            return node;
        }

        public Envelope Receive()
        {
            if (Waiting == null)
            {
                return null;
            }

            Envelope message = Waiting;
            Waiting = null;
            return message;
        }

        public void Publish(string topic, byte[] buffer, int length, bool retain) { }

        public void Subscribe(string[] filters) { }

        public IPwmPin OpenPwm(int pin, int frequencyHz) => this;

        public IOutputPin OpenOutput(int pin) => this;

        public IButton OpenButton(int pin) => this;

        public ICounter OpenCounter(int pinA, int pinB) => this;

        public IAnalogPin OpenAnalog(int pin) => this;

        public IDrive OpenIdealDrive(int input) => this;

        public ISensor OpenIdealSensor(int output) => this;

        public void CloseAll() { }

        public void Write(float u) { }

        public void Write(bool high) { }

        public bool IsPressed() => false;

        public float Read(long nowUs) => 0f;

        long ICounter.Read() => 0;

        int IAnalogPin.Read() => 0;
    }
}
