using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.DeviceTests
{
    /// <summary>A node with a clock, a link and pins that a test works by hand. No real pin is touched.</summary>
    internal sealed class Desk : IClock, ILink, IHardware, IPwmPin, ISensor
    {
        public const int RunId = 7;
        public const int LeaseMs = 1000;

        private Envelope waiting;

        public Desk()
        {
            Node = new AgentNode(new Board("desk", "esp32", this, this, this));
        }

        public AgentNode Node { get; }

        public long NowUs { get; private set; } = 1000000;

        public int Connections => 1;

        public float Duty { get; private set; }

        /// <summary>What the sensor reads.</summary>
        public float Y { get; set; }

        /// <summary>Sends the example design.</summary>
        /// <returns>The command that starts it.</returns>
        public byte[] Configure()
        {
            Send(Commands.Configure(RunId, DesignCodec.Encode(Example.Node())), false);
            return new StartCommand
            {
                Run = RunId,
                Ticket = Node.Life.Ticket,
                Design = Node.Life.DesignChecksum,
                SentUs = NowUs,
                StartUs = NowUs + 10000,
                Steps = 1000,
                LeaseMs = LeaseMs,
                Clock = new ClockModel
                {
                    HostUs = NowUs,
                    LocalUs = NowUs,
                    ErrorUs = 0,
                },
            }.Encode();
        }

        public void Send(byte[] command, bool retained)
        {
            waiting = new Envelope(Topics.Command("desk"), command, NowUs, retained);
            Node.Poll();
        }

        public void Step(int steps)
        {
            for (; steps > 0; steps--)
            {
                NowUs += 10000;
                Node.Poll();
                Node.Poll();
            }
        }

        public Envelope Receive()
        {
            Envelope message = waiting;
            waiting = null;
            return message;
        }

        public void Publish(string topic, byte[] buffer, int length, bool retain) { }

        public void Subscribe(string[] filters) { }

        public void Write(float duty) => Duty = duty;

        public float Read(long nowUs) => Y;

        public IPwmPin OpenPwm(int pin, int frequencyHz) => this;

        public ISensor OpenIdealSensor(int output) => this;

        public IOutputPin OpenOutput(int pin) => null;

        public IButton OpenButton(int pin) => null;

        public ICounter OpenCounter(int pinA, int pinB) => null;

        public IAnalogPin OpenAnalog(int pin) => null;

        public IDrive OpenIdealDrive(int input) => null;

        public void CloseAll() => Duty = 0f;
    }
}
