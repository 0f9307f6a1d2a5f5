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
        var node = new AgentNode(new Board(Desk.Name, "virtual", desk, link, desk));
        void Command(byte[] command) =>
            link.Waiting.Enqueue(new Envelope(Topics.Command(Desk.Name), command, desk.NowUs, false));
        Command(Commands.Configure(Desk.RunId, Desk.Design));
        node.Poll();
        StartCommand start = desk.StartCommand();
        (start.Run, start.Ticket, start.Design) = (Desk.RunId, node.Life.Ticket, node.Life.DesignChecksum);
        Command(start.Encode());
        node.Poll();

        link.MessageUs = messageUs;
        for (int i = 0; i < 32; i++)
        {
            Command(Commands.Lease(Desk.RunId, desk.NowUs, []));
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

    private sealed class SlowLink(Desk desk) : ILink
    {
        public Queue<Envelope> Waiting { get; } = new();

        public int MessageUs { get; set; }

        public int Connections => 1;

        public Envelope? Receive()
        {
            desk.NowUs += Waiting.Count > 0 ? MessageUs : 0;
            return Waiting.TryDequeue(out Envelope? message) ? message : null;
        }

        public void Publish(string topic, byte[] buffer, int length, bool retain) { }

        public void Subscribe(string[] filters) { }
    }
}
