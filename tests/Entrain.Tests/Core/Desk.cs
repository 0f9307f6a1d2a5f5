using Entrain.Bench;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core;

/// <summary>One node whose clock, messages and sensor are in the test's hands. Its clock is the host's too.</summary>
internal sealed class Desk : IClock, ILink, IHardware
{
    public const int RunId = 77;
    public const string Name = "desk";
    public const int PeriodUs = 10_000;

    private static readonly Lazy<byte[]> PaperAgent = new(() =>
        Designer
            .Design(TestbedReader.Parse(Simulated.Example("paper", "id = 1\n", "id = 1\nlimits.u = [-3, 3]\n")))
            .Agents[0]
            .Bytes
    );

    private readonly Queue<Envelope> inbox = new();

    public Desk() =>
        Node = new AgentNode(new Board(Name, "virtual", this, this, this) { Benchmarks = new BenchmarkStarter(null) });

    /// <summary>The paper's first agent, which hears node 0 in the even seconds, with u limited to +-3.</summary>
    public static byte[] Design => PaperAgent.Value;

    public AgentNode Node { get; }

    public long NowUs { get; set; } = 50_000_000;

    public int Connections { get; set; } = 1;

    public float[] Inputs { get; } = new float[4];

    public float[] Outputs { get; } = [0.01f, 0.01f, 0.01f, 0.01f];

    /// <summary>The input whose drive throws when it is written.</summary>
    public int? BrokenInput { get; set; }

    /// <summary>Whether it has a heartbeat pin and a stop button, which is never pressed.</summary>
    public bool HasPins { get; init; }

    public List<long> ToggledUs { get; } = [];

    public List<long> ButtonReadUs { get; } = [];

    public float U => Inputs[0];

    public float Y
    {
        get => Outputs[0];
        set => Outputs[0] = value;
    }

    public IReadOnlyList<string> Filters { get; private set; } = [];

    public BoardStatus? Status { get; private set; }

    public List<byte[]> Sent { get; } = [];

    public int Published => Sent.Count;

    public (NodeState State, StopCause Cause) Life => (Node.Life.State, Node.Life.Cause);

    public static Desk Running(byte[]? design = null)
    {
        var desk = new Desk();
        desk.Command(Commands.Configure(RunId, design ?? Design));
        desk.Command(desk.StartCommand().Encode());
        desk.Step(20);
        Assert.NotEqual(0, desk.U);
        return desk;
    }

    public StartCommand StartCommand() =>
        new()
        {
            Run = Node.Life.RunId,
            Ticket = Node.Life.Ticket,
            Design = Node.Life.DesignChecksum,
            SentUs = NowUs,
            StartUs = NowUs + (2 * PeriodUs),
            Steps = int.MaxValue,
            LeaseMs = 5000,
            Clock = ClockModel(),
        };

    public ClockModel ClockModel() =>
        new()
        {
            HostUs = NowUs,
            LocalUs = NowUs,
            ErrorUs = 0,
        };

    /// <summary>What the paper's leader would send for the node's next step.</summary>
    public byte[] LeaderState(int ageSteps = 0)
    {
        int step = (Node.Life.Latest?.Pacer.Step ?? 0) - ageSteps;
        byte[] message = StateMessage.Create(Node.Life.RunId, 0, 2, 1);
        Wire.PutInt(message, StateMessage.StepAt, step);
        Wire.PutFloats(
            message,
            StateMessage.WAt,
            [(float)Math.Cos(0.02 * step), (float)-Math.Sin(0.02 * step), 0, 2, -2, 0, 2]
        );
        return message;
    }

    public void Command(byte[] payload, bool retained = false) => Deliver(Topics.Command(Name), payload, retained);

    public void Hear(byte[] payload, bool retained = false) =>
        Deliver(Topics.State(RunId, 0, Topics.HostName), payload, retained);

    /// <summary>Leaves a message for the next poll.</summary>
    public void Post(string topic, byte[] payload, bool retained = false) =>
        inbox.Enqueue(new Envelope(topic, payload, NowUs, retained));

    public void Deliver(string topic, byte[] payload, bool retained = false)
    {
        Post(topic, payload, retained);
        Node.Poll();
    }

    public void Step(int steps = 1)
    {
        for (; steps > 0; steps--)
        {
            NowUs += PeriodUs;
            Node.Poll();
        }
    }

    void ILink.Publish(string topic, byte[] buffer, int length, bool retain)
    {
        Sent.Add(buffer[..length]);
        Status = retain ? BoardStatus.Parse(buffer.AsSpan(0, length)) : Status;
    }

    void ILink.Subscribe(string[] filters) => Filters = filters;

    Envelope? ILink.Receive() => inbox.TryDequeue(out Envelope? message) ? message : null;

    IDrive IHardware.OpenIdealDrive(int input) => new Channel(this, input);

    ISensor IHardware.OpenIdealSensor(int output) => new Channel(this, output);

    void IHardware.CloseAll() => Array.Clear(Inputs);

    IPwmPin IHardware.OpenPwm(int pin, int frequencyHz) => throw NoPins();

    IOutputPin IHardware.OpenOutput(int pin) => HasPins ? new Pin(this) : throw NoPins();

    IButton IHardware.OpenButton(int pin) => HasPins ? new Pin(this) : throw NoPins();

    ICounter IHardware.OpenCounter(int pinA, int pinB) => throw NoPins();

    IAnalogPin IHardware.OpenAnalog(int pin) => throw NoPins();

    private static InvalidOperationException NoPins() => new("this \"board\" has no pins");

    private sealed class Pin(Desk desk) : IOutputPin, IButton
    {
        private bool level;

        public void Write(bool high)
        {
            desk.ToggledUs.AddRange(high == level ? [] : [desk.NowUs]);
            level = high;
        }

        public bool IsPressed()
        {
            desk.ButtonReadUs.Add(desk.NowUs);
            return false;
        }
    }

    private sealed class Channel(Desk desk, int index) : IDrive, ISensor
    {
        public void Write(float u) =>
            desk.Inputs[index] = desk.BrokenInput == index ? throw new InvalidOperationException("broken") : u;

        public float Read(long nowUs) => desk.Outputs[index];
    }
}
