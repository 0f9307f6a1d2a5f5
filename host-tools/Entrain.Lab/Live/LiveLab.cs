using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Live;

/// <summary>
/// A broker, the host's connection to it, and a board for each agent: all that a <see cref="LiveRun"/> needs. Nothing
/// moves yet.
/// </summary>
internal sealed class LiveLab : IAsyncDisposable
{
    private const int MaxSeatsShown = 16;

    private readonly Stack<IAsyncDisposable> parts = new();

    private LiveLab() { }

    public BrokerEndpoint Broker { get; private set; } = null!;

    /// <summary>
    /// It hears <see cref="Topics.StopAll"/> from the first, so a stop during the preparations is not lost.
    /// </summary>
    public MqttConnection Host { get; private set; } = null!;

    /// <summary>The virtual boards in this process.</summary>
    public VirtualRack Rack { get; private set; } = null!;

    /// <summary>In the testbed's order, and then the leader's.</summary>
    public IReadOnlyList<Seat> Seats { get; private set; } = [];

    public bool HasRealBoards => Seats.Any(seat => seat.Platform == Platform.Board);

    /// <param name="testbed">
    /// Agents that are <see cref="AgentSpec.Virtual"/> get boards in this process; the others' are looked for on the
    /// broker.
    /// </param>
    /// <param name="say">Takes lines for the user.</param>
    /// <exception cref="InputException">The broker or a board cannot be had.</exception>
    public static async Task<LiveLab> OpenAsync(
        Testbed testbed,
        BrokerSettings settings,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        var lab = new LiveLab();
        try
        {
            AgentSpec[] sought = [.. testbed.Nodes.Where(agent => !agent.Virtual)];
            BrokerSession session = lab.Own(
                await BrokerSession.OpenAsync(settings, needsBoards: sought.Length > 0, say)
            );
            lab.Broker = session.Endpoint;
            lab.Host = lab.Own(await MqttConnection.OpenAsync(lab.Broker, [Topics.StopAll], cancellation));
            Dictionary<int, Seat> seats = await BoardMatcher.FindAsync(session, testbed, sought, say, cancellation);
            foreach (
                (int id, Seat seat) in seats
                    .OrderBy(seat => seat.Value.Platform != Platform.Board)
                    .ThenBy(seat => seat.Key)
                    .Where((seat, index) => index < MaxSeatsShown || seat.Value.Platform == Platform.Board)
            )
            {
                say(
                    $"{(id == 0 ? "The leader" : $"Agent {id}")} runs on "
                        + $"{(seat.Platform == Platform.Board ? "" : "virtual ")}board {seat.Board}"
                );
            }

            IReadOnlyList<VirtualSpec> specs = VirtualRack.ForOneRun(testbed.Nodes.Where(agent => agent.Virtual));
            lab.Rack = lab.Own(await VirtualRack.StartAsync(lab.Broker, testbed, specs, cancellation));
            foreach (VirtualSpec spec in specs)
            {
                seats[spec.Agent.Id] = new Seat(spec.Name, Platform.Virtual);
            }

            lab.Seats = [.. testbed.Nodes.Select(agent => seats[agent.Id])];
            return lab;
        }
        catch
        {
            await lab.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        while (parts.TryPop(out IAsyncDisposable? part))
        {
            await part.DisposeAsync();
        }
    }

    private T Own<T>(T part)
        where T : IAsyncDisposable
    {
        parts.Push(part);
        return part;
    }
}
