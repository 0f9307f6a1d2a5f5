using System.Collections.Concurrent;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.StandIns;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Lab.Broker;

namespace Entrain.Tests.Firmware;

/// <summary>
/// The firmware on stand-ins with its motor, a broker on loopback that wants a password, and a host that can lead runs.
/// </summary>
internal sealed class Rack : ISampleSink, IAsyncDisposable
{
    public const string Name = "rig-1";
    public const string Password = " pass=word é";

    private static readonly Logins Logins = new([new Login("host", "another"), new Login(Name, Password)]);

    private readonly BrokerAddress address = new("127.0.0.1", Mosquitto.FreePort());
    private readonly CancellationTokenSource ending = new();
    private EmbeddedBroker? broker;
    private MqttConnection watcher = null!;
    private Task host = Task.CompletedTask;
    private int runs;

    /// <summary>A motor whose limits a busy PC does not trip.</summary>
    public static MotorRig Motor { get; } = new() { DurationS = 600, More = "limits.late_s = 4" };

    public StandInBoard Board { get; private set; } = null!;

    public Chip Chip => Board.Chip;

    /// <summary>While true the host neither sends nor receives.</summary>
    public bool HostIsDead { get; set; }

    public ConcurrentQueue<(double T, double Z)> Errors { get; } = new();

    /// <summary>Every command that the board has been sent.</summary>
    public ConcurrentQueue<byte[]> Commands { get; } = new();

    /// <summary>The newest status or will.</summary>
    public BoardStatus? Status
    {
        get
        {
            while (watcher.TryReceive(out Received message))
            {
                if (message.Topic == Topics.Status(Name))
                {
                    field = BoardStatus.Parse(message.Payload);
                }
                else
                {
                    Commands.Enqueue(message.Payload);
                }
            }

            return field;
        }
    }

    public static async Task<Rack> BootAsync(MotorRig motor, string settings = "", Action<Chip>? prepare = null)
    {
        var rack = new Rack();
        await rack.StartBrokerAsync();
        rack.watcher = await rack.ConnectAsync([Topics.Status(Name), Topics.Command(Name)]);
        rack.Board = new StandInBoard(
            Name,
            rack.address.Port,
            TestbedReader.Parse(motor.Text),
            0,
            $"user={Name}\npassword={Password}\n{settings}",
            prepare
        );
        return rack;
    }

    /// <summary>Boots it and starts a run, and returns once the motor is being driven.</summary>
    public static async Task<Rack> RunAsync(MotorRig motor, string settings = "", Action<Chip>? prepare = null)
    {
        Rack rack = await BootAsync(motor, settings, prepare);
        await rack.LeadAsync(motor);
        await Until(() => rack.Chip.Pins.IsDriving, "the motor to be driven");
        return rack;
    }

    public static async Task Until(Func<bool> condition, string what)
    {
        for (long endUs = HostClock.NowUs + 60_000_000; !condition(); await Task.Delay(10))
        {
            Assert.True(HostClock.NowUs < endUs, $"Waited in vain for {what}.");
        }
    }

    public async Task<BoardStatus> StatusAsync(params NodeState[] states)
    {
        await Until(() => Status?.State is NodeState state && states.Contains(state), $"the state {states[0]}");
        return Status!;
    }

    public void Publish(string topic, byte[] payload, bool retain = false) => watcher.Publish(topic, payload, retain);

    /// <summary>Begins a run, once the one before has ended.</summary>
    /// <param name="spoil">Changes the design before it is sent.</param>
    public async Task LeadAsync(MotorRig motor, Action<NodeDesign>? spoil = null)
    {
        await host;
        await Until(() => Status?.Online == true, "the board to announce itself");
        Testbed testbed = TestbedReader.Parse(motor.Text);
        TestbedDesign design = Trial.DesignOf(motor.Text);
        if (spoil is not null)
        {
            NodeDesign node = DesignCodec.Decode(design.Agents[0].Bytes, 0, out _);
            spoil(node);
            design = design with { Agents = [design.Agents[0] with { Node = node, Bytes = DesignCodec.Encode(node) }] };
        }

        MqttConnection connection = await ConnectAsync([
            Topics.Status(Name),
            Topics.Data(Name),
            Topics.StatePrefix + "#",
        ]);
        Seat[] seats = [new Seat(Name, Platform.Board)];
        var link = new HostLink(connection, testbed, seats);
        var conductor = new Conductor(
            new RunContext(testbed, ++runs, new Exosystem(testbed), link),
            design,
            seats,
            this
        );
        host = Task.Run(async () =>
        {
            await using (connection)
            {
                for (; conductor.Phase != RunPhase.Ended && !ending.IsCancellationRequested; await Task.Delay(5))
                {
                    if (!HostIsDead)
                    {
                        link.Deliver(conductor);
                        conductor.Tick();
                    }
                }
            }
        });
    }

    public async Task StartBrokerAsync() => broker = await EmbeddedBroker.StartAsync(address, Logins);

    public async Task StopBrokerAsync()
    {
        await (broker?.DisposeAsync() ?? ValueTask.CompletedTask);
        broker = null;
    }

    public void Add(int agentIndex, ReadOnlySpan<double> row) => Errors.Enqueue((row[0], row[3]));

    public async ValueTask DisposeAsync()
    {
        await ending.CancelAsync();
        await host;
        Board.Dispose();
        await watcher.DisposeAsync();
        await StopBrokerAsync();
        ending.Dispose();
        Assert.Empty(Chip.Escaped);
        Assert.Empty(Chip.FreezesWhileDriving);
    }

    private Task<MqttConnection> ConnectAsync(string[] filters) =>
        MqttConnection.OpenAsync(new BrokerEndpoint(address, Logins), filters, CancellationToken.None);
}
