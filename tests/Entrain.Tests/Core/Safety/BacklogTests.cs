using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Tests.Core.Safety;

public sealed class BacklogTests
{
    /// <summary>
    /// A state from which a board still learns takes it as long as some fourteen steps, and Wi-Fi holds states back in
    /// bursts.
    /// </summary>
    [Theory]
    [InlineData(2_000)]
    [InlineData(20_000)]
    [InlineData(60_000)]
    public void A_burst_of_slow_messages_is_worked_off_between_steps(int messageUs)
    {
        var desk = new Desk();
        var link = new SlowLink(desk);
        AgentNode node = Start(desk, link);
        link.MessageUs = messageUs;
        for (int i = 0; i < 32; i++)
        {
            link.Command(Commands.Lease(Desk.RunId + 1, desk.NowUs, []));
        }

        long longestUs = 0;
        for (long endUs = desk.NowUs + 3_000_000; desk.NowUs < endUs; desk.NowUs += 1000)
        {
            long beforeUs = desk.NowUs;
            node.Poll();
            longestUs = Math.Max(longestUs, desk.NowUs - beforeUs);
        }

        Assert.Empty(link.Waiting);
        Assert.Equal(NodeState.Running, node.Life.State);
        Assert.InRange(longestUs, messageUs, messageUs + 30_000);
    }

    [Theory]
    [InlineData(3_000, 0)]
    [InlineData(12_000, 2_000)]
    public void States_are_begun_only_where_they_cost_no_step(int messageUs, int latestUs)
    {
        var desk = new Desk();
        var link = new SlowLink(desk);
        AgentNode node = Start(desk, link);
        link.MessageUs = messageUs;
        for (int i = 0; i < 100; i++)
        {
            link.Waiting.Enqueue(new Envelope(Topics.StatePrefix, desk.LeaderState(), desk.NowUs, false));
        }

        for (long endUs = desk.NowUs + 3_000_000; desk.NowUs < endUs; node.Poll())
        {
            desk.NowUs = Math.Max(desk.NowUs, node.WakeUs);
        }

        Assert.Empty(link.Waiting);
        Assert.InRange(node.Life.Running.Loop.Lateness.Max, 0, latestUs + 2);
    }

    private static AgentNode Start(Desk desk, SlowLink link)
    {
        var node = new AgentNode(new Board(Desk.Name, "virtual", link, link, desk));
        link.Command(Commands.Configure(Desk.RunId, Desk.Design));
        node.Poll();
        StartCommand start = desk.StartCommand();
        (start.Run, start.Ticket, start.Design) = (Desk.RunId, node.Life.Ticket, node.Life.DesignChecksum);
        link.Command(start.Encode());
        node.Poll();
        return link.Node = node;
    }

    private sealed class SlowLink(Desk desk) : ILink, IClock
    {
        private int timed;

        public Queue<Envelope> Waiting { get; } = new();

        public int MessageUs { get; set; }

        public int Connections => 1;

        /// <summary>
        /// A message's time passes once the node has counted it as bad, which all those of a test are.
        /// </summary>
        public long NowUs
        {
            get
            {
                int handled = Node?.BadMessages ?? 0;
                desk.NowUs += (handled - timed) * (long)MessageUs;
                timed = handled;
                return desk.NowUs;
            }
        }

        public AgentNode? Node { get; set; }

        public void Command(byte[] command) =>
            Waiting.Enqueue(new Envelope(Topics.Command(Desk.Name), command, desk.NowUs, false));

        public Envelope? Receive() => Waiting.TryDequeue(out Envelope? message) ? message : null;

        public void Publish(string topic, byte[] buffer, int length, bool retain) { }

        public void Subscribe(string[] filters) { }
    }
}
