using System.Globalization;
using System.Text;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Simulation;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core;

/// <summary>Today's board and host, each against the other half of a run that release 5259e2c recorded.</summary>
public sealed class FirstReleaseTests : IHostLink, ISampleSink
{
    private static readonly string[] Lines = File.ReadAllLines(Stored("first-release.txt"));
    private static readonly long BoardAheadUs = long.Parse(Lines[0].Split(' ')[^1], CultureInfo.InvariantCulture);

    private static readonly (long AtUs, string Topic, byte[] Payload)[] Recorded =
    [
        .. Lines
            .Skip(1)
            .Select(line => line.Split(' '))
            .Select(cells =>
                (long.Parse(cells[0], CultureInfo.InvariantCulture), cells[1], Convert.FromBase64String(cells[2]))
            ),
    ];

    private readonly List<byte[]> sent = [];
    private readonly List<double[]> rows = [];

    public long NowUs { get; private set; } = Recorded[0].AtUs;

    [Fact]
    public void Its_host_drives_todays_board_which_answers_as_its_own_did()
    {
        var desk = new Desk { NowUs = NowUs + BoardAheadUs };
        foreach ((long atUs, string topic, byte[] recorded) in Recorded)
        {
            for (; Math.Max(desk.NowUs, desk.Node.WakeUs) < atUs + BoardAheadUs; desk.Node.Poll())
            {
                desk.NowUs = Math.Max(desk.NowUs, desk.Node.WakeUs);
            }

            desk.NowUs = atUs + BoardAheadUs;
            byte[] payload = [.. recorded];
            if (Wire.KindOf(payload) == MessageKind.Start)
            {
                Wire.PutInt(payload, Wire.HeaderSize, desk.Status!.Ticket);
            }

            if (!IsFromBoard(topic))
            {
                desk.Post(topic.Replace("sim-1", Desk.Name, StringComparison.Ordinal), payload);
            }
        }

        desk.Node.Poll();
        byte[][] theirs = [.. Recorded.Where(each => IsFromBoard(each.Topic)).Select(each => each.Payload)];
        Assert.Equal(((NodeState.Stopped, StopCause.Finished), 0), (desk.Life, desk.Node.BadMessages));
        Assert.All([MessageKind.Echo, MessageKind.Telemetry, MessageKind.Health], kind =>
            Assert.Equal(OfKind(theirs, kind).Length, OfKind(desk.Sent, kind).Length)
        );
        Assert.Equal(OfKind(theirs, MessageKind.State), OfKind(desk.Sent, MessageKind.State), AreAlike);
    }

    [Theory]
    [InlineData("parabola", "", "repeated-roots")]
    [InlineData("cart-pendulum", "", "measured")]
    [InlineData("one-band-two-tones", ", []]\ndwell_s = [1, 2", "dwells")]
    public void Its_board_is_refused_by_name_when_it_would_run_a_design_wrongly(string name, string more, string lacks)
    {
        Testbed testbed = TestbedReader.Parse(Simulated.Example(name, "\"0->1\"]", "\"0->1\"]" + more));
        var context = new RunContext(testbed, 1, new Exosystem(testbed), this);
        var conductor = new Conductor(context, Designer.Design(testbed), [new Seat("sim-1", Platform.Board)], this);

        conductor.Tick();
        conductor.Receive(Topics.Status("sim-1"), """{"protocol":1,"state":"idle"}"""u8.ToArray(), NowUs, false);
        NowUs = conductor.WakeUs;
        conductor.Tick();

        Assert.Contains(
            $"sim-1 (agent 1) has older firmware without {lacks},",
            Assert.Single(conductor.Problems),
            StringComparison.Ordinal
        );
        Assert.Empty(OfKind(sent, MessageKind.Configure));
    }

    [Fact]
    public void Todays_host_sends_its_board_only_what_that_knows_and_says_what_it_lacks()
    {
        Testbed testbed = TestbedReader.Load(Stored("first-release.toml"));
        TestbedDesign design = Designer.Design(testbed);
        var context = new RunContext(testbed, 1, new Exosystem(testbed), this);
        var conductor = new Conductor(context, design, [new Seat("sim-1", Platform.Board)], this);
        byte[] plain = DesignCodec.Encode(design.Agents[0].Node, Features.None);

        conductor.Tick();
        conductor.Receive(Topics.Status("sim-1"), """{"protocol":1,"state":"idle"}"""u8.ToArray(), NowUs, false);
        foreach ((long atUs, string topic, byte[] payload) in Recorded.Where(each => IsFromBoard(each.Topic)))
        {
            for (; conductor.WakeUs <= atUs || sent.Count < 2; conductor.Tick())
            {
                NowUs = Math.Max(NowUs, conductor.WakeUs);
            }

            NowUs = Math.Max(NowUs, atUs);
            conductor.Receive(topic, WithChecksumOf(plain, payload), atUs, retained: false);
        }

        RunOutcome outcome = conductor.Outcome();
        Assert.True(outcome.Agents[0] is { Cause: StopCause.Finished, Steps: 300, BadMessages: 0, Gaps: 0 });
        Assert.Equal(300, rows.Count);
        Assert.Matches("without events .* or easing", outcome.Log.Single(note => note.Kind == "older-firmware").Text);
        Assert.Equal(plain, Assert.Single(OfKind(sent, MessageKind.Configure))[Wire.HeaderSize..]);
        Assert.NotEqual(plain, design.Agents[0].Bytes);
        Assert.All(sent.Except(OfKind(sent, MessageKind.State)), command => Assert.Equal([0, 0], command[2..4]));
        Assert.All([MessageKind.State, MessageKind.Clock, MessageKind.Lease], kind =>
            Assert.InRange(
                OfKind(sent, kind).Length
                    - OfKind(
                        Recorded.Where(each => !IsFromBoard(each.Topic)).Select(each => each.Payload),
                        kind
                    ).Length,
                -1,
                1
            )
        );
    }

    [Fact]
    public void In_a_mixed_run_only_the_nodes_that_its_board_hears_and_that_board_send_in_every_slot()
    {
        Testbed testbed = TestbedReader.Parse(EventTests.Bed("""[["0->1", "1->2", "2->3"]]""", "", "", 30));
        var simulator = new Simulator(testbed, Designer.Design(testbed), this, board =>
            board.Name == "sim-2"
                ? new Board(board.Name, board.Kind, board.Clock, new WithoutFeatures(board.Link), board.Hardware)
                {
                    Probe = board.Probe,
                }
                : board
        );
        int[] states = new int[4];
        simulator.RunUntil(25);
        simulator.Broker.Tap = (from, _, message) => states[from] += Wire.KindOf(message) == MessageKind.State ? 1 : 0;

        simulator.RunUntil(29.99);

        Assert.Equal([0, 5, 5, 0], states.Select(count => (count + 5) / 10));
        Assert.InRange(rows.Where(row => row[0] > 25).Max(row => Math.Abs(row[3])), 0, 1e-4);
    }

    void IHostLink.Publish(string topic, byte[] payload) => sent.Add(payload);

    void ISampleSink.Add(int agentIndex, ReadOnlySpan<double> row) => rows.Add(row.ToArray());

    private static string Stored(string name) => Repo.PathOf("tests", "Entrain.Tests", "Core", "Stored", name);

    private static bool IsFromBoard(string topic) =>
        topic.EndsWith("/sim-1", StringComparison.Ordinal) && topic != Topics.Command("sim-1");

    private static byte[][] OfKind(IEnumerable<byte[]> messages, MessageKind kind) =>
        [.. messages.Where(message => Wire.KindOf(message) == kind)];

    /// <summary>The same header, sender and step, no mark of events, and nearly the same w, S and beta.</summary>
    private static bool AreAlike(byte[] theirs, byte[] ours) =>
        theirs.Length == ours.Length
        && theirs.AsSpan(0, StateMessage.RevisionAt).SequenceEqual(ours.AsSpan(0, StateMessage.RevisionAt))
        && BitConverter.ToInt32(ours, StateMessage.RevisionAt) >= 0
        && Enumerable
            .Range(0, (ours.Length - StateMessage.WAt) / 4)
            .Select(index => StateMessage.WAt + (4 * index))
            .All(at => Math.Abs(BitConverter.ToSingle(theirs, at) - BitConverter.ToSingle(ours, at)) < 1e-5);

    /// <summary>Today's designer may choose other gains than the recorded one did.</summary>
    private static byte[] WithChecksumOf(byte[] design, byte[] message) =>
        message[0] == '{'
            ? Encoding.ASCII.GetBytes(
                Encoding
                    .ASCII.GetString(message)
                    .Replace(
                        $"\"design\":{DesignCodec.ChecksumOf(Recorded[0].Payload)}",
                        $"\"design\":{DesignCodec.ChecksumOf(design)}",
                        StringComparison.Ordinal
                    )
            )
            : message;

    /// <summary>Hides the list of features in a board's status.</summary>
    private sealed class WithoutFeatures(ILink link) : ILink
    {
        public int Connections => link.Connections;

        public void Publish(string topic, byte[] buffer, int length, bool retain)
        {
            byte[] message = buffer[..length];
            if (retain)
            {
                message[message.AsSpan().IndexOf("features"u8)] = (byte)'_';
            }

            link.Publish(topic, message, length, retain);
        }

        public void Subscribe(string[] filters) => link.Subscribe(filters);

        public Envelope? Receive() => link.Receive();
    }
}
