using System.Security.Cryptography;
using Entrain.Lab.Broker;
using Entrain.Testbeds;

namespace Entrain.Lab.Fleet;

/// <summary>
/// The virtual boards of one process, paced in real time by one thread that sleeps between their steps.
/// </summary>
internal sealed class VirtualRack : IAsyncDisposable
{
    /// <summary>
    /// Each takes a socket, and two with the embedded broker; beyond this a PC cannot keep them in real time anyway.
    /// </summary>
    public const int MaxBoards = 1000;

    /// <summary>The longest that a message waits. It is stamped on arrival, so waiting costs no accuracy.</summary>
    private const long LookUs = 10_000;

    private const int NameStemLength = 14;

    private readonly List<VirtualBoard> boards = [];
    private volatile bool closing;

    private VirtualRack() { }

    public IReadOnlyList<VirtualBoard> Boards => boards;

    /// <summary>Ends when the rack is disposed, or with the error that ended its thread.</summary>
    public Task Pacing { get; private set; } = Task.CompletedTask;

    /// <summary>Boards for one run of this process, under names that no other run has or looks for.</summary>
    public static IReadOnlyList<VirtualSpec> ForOneRun(IEnumerable<AgentSpec> agents)
    {
        string tag = RandomNumberGenerator.GetHexString(8, lowercase: true);
        return [.. agents.Select(agent => new VirtualSpec(agent, $"v{agent.Id}-{tag}", Lasting: false))];
    }

    /// <summary>
    /// Boards for other processes' runs: named as the file says, or else so that a run of the same testbed finds them.
    /// </summary>
    public static IReadOnlyList<VirtualSpec> ForServing(Testbed testbed, IEnumerable<AgentSpec> agents)
    {
        string tag = RandomNumberGenerator.GetHexString(6, lowercase: true);
        return
        [
            .. agents.Select(agent => new VirtualSpec(
                agent,
                agent.Board ?? ServingPrefix(testbed, agent) + tag,
                Lasting: agent.Board is not null
            )),
        ];
    }

    /// <summary>
    /// How the name of a board that serves this agent begins. It holds a hash of any name that it cannot hold whole.
    /// </summary>
    public static string ServingPrefix(Testbed testbed, AgentSpec agent)
    {
        string stem = new([.. testbed.Name.Where(c => char.IsAsciiLetterOrDigit(c) || c == '-').Take(NameStemLength)]);
        if (stem != testbed.Name)
        {
            stem =
                stem[..Math.Min(stem.Length, NameStemLength - 6)]
                + Convert.ToHexStringLower(SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(testbed.Name)), 0, 3);
        }

        return $"{stem}_{agent.Id}_";
    }

    /// <summary>
    /// A broker has one connection to a name, so a second board of that name would throw the first one off.
    /// </summary>
    /// <exception cref="InputException">One of the names is in use.</exception>
    public static async Task RequireFreeNamesAsync(
        BrokerEndpoint broker,
        IReadOnlyList<VirtualSpec> specs,
        CancellationToken cancellation
    )
    {
        HashSet<string> names = [.. specs.Where(spec => spec.Lasting).Select(spec => spec.Name)];
        if (
            names.Count > 0
            && (await Survey.TakeAsync(broker, seconds: 1, cancellation)).FirstOrDefault(board =>
                board.Answers && names.Contains(board.Name)
            )
                is SurveyedBoard taken
        )
        {
            throw new InputException(
                $"a board called {taken.Name} is already online; leave its agent out with --agent"
            );
        }
    }

    public static async Task<VirtualRack> StartAsync(
        BrokerEndpoint broker,
        Testbed testbed,
        IReadOnlyList<VirtualSpec> specs,
        CancellationToken cancellation
    )
    {
        if (specs.Count > MaxBoards)
        {
            throw new InputException(
                $"{specs.Count} virtual boards are too many for one process, which takes {MaxBoards}; "
                    + "use 'entrain sim', or spread them with 'entrain virtual'"
            );
        }

        var rack = new VirtualRack();
        try
        {
            foreach (VirtualSpec spec in specs)
            {
                rack.boards.Add(await VirtualBoard.ConnectAsync(broker, testbed, spec, cancellation));
            }
        }
        catch
        {
            await rack.DisposeAsync();
            throw;
        }

        rack.Pacing = Task.Factory.StartNew(
            rack.Pace,
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        return rack;
    }

    public async ValueTask DisposeAsync()
    {
        closing = true;
        await Pacing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAll(boards.Select(board => board.DisposeAsync().AsTask()));
        await Pacing;
    }

    private void Pace()
    {
        Thread.CurrentThread.Priority = ThreadPriority.Highest;
        using var sleeper = new Sleeper();
        long[] dueUs = new long[boards.Count];
        while (!closing && boards.Count > 0)
        {
            for (int i = 0; i < dueUs.Length; i++)
            {
                long nowUs = HostClock.NowUs;
                dueUs[i] = nowUs < dueUs[i] ? dueUs[i] : Math.Min(boards[i].Act(), nowUs + LookUs);
            }

            sleeper.Until(dueUs.Min());
        }
    }
}
