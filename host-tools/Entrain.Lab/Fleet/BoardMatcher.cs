using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Fleet;

/// <summary>
/// Matches agents to boards on the broker. An agent gets the board that is named for it, or else a virtual board that
/// serves it. A real board is chosen unnamed only when there is no choice: one agent is left, and one board is free.
/// </summary>
internal sealed class BoardMatcher
{
    private const double PatienceS = 3;

    /// <summary>
    /// Time enough for every board to have answered, for a configured one to show whether it has a host, and for two
    /// of one name to have taken turns.
    /// </summary>
    private const double SettleS = 1;

    private const int MaxListed = 12;

    private readonly Testbed testbed;
    private readonly IReadOnlyCollection<SurveyedBoard> boards;
    private readonly Dictionary<int, SurveyedBoard> seats = [];
    private readonly List<Problem> problems = [];
    private readonly bool chose;

    private BoardMatcher(Testbed testbed, IReadOnlyList<AgentSpec> agents, IReadOnlyCollection<SurveyedBoard> boards)
    {
        this.testbed = testbed;
        this.boards = boards;
        List<AgentSpec> left = [.. agents.Where(agent => !TrySeat(agent))];
        SurveyedBoard[] free =
        [
            .. boards.Where(board =>
                board.IsFree && !board.IsVirtual && !testbed.Nodes.Any(agent => agent.Board == board.Name)
            ),
        ];

        // Either of two namesakes may be the board that is meant.
        chose = left.Count == 1 && free.Length == 1 && !boards.Any(board => board.IsClash && !board.IsVirtual);
        if (chose)
        {
            seats[left[0].Id] = free[0];
        }
        else if (left.Count > 0)
        {
            RefuseUnnamed(left, free);
        }
    }

    /// <param name="agents">Those of the testbed that need a board from the broker.</param>
    /// <returns>The seats by agent id.</returns>
    /// <exception cref="InputException">
    /// A board is missing, busy or incompatible, shares its name, or it is not clear which is meant.
    /// </exception>
    public static async Task<Dictionary<int, Seat>> FindAsync(
        BrokerSession broker,
        Testbed testbed,
        IReadOnlyList<AgentSpec> agents,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        if (agents.Count == 0)
        {
            return [];
        }

        if (!broker.TakesBoards)
        {
            throw new InputException(
                testbed.File,
                [
                    .. agents
                        .Take(MaxListed)
                        .Select(agent =>
                            About(agent, agent.Board is null ? "it has no board" : $"board {agent.Board} is missing")
                        ),
                    new Problem(
                        "",
                        0,
                        "no board can reach the embedded broker, which listens on loopback: "
                            + "give --broker or --listen, or --virtual to do without boards"
                    ),
                ]
            );
        }

        double patienceS = broker.IsNew ? Survey.ReconnectS : PatienceS;
        if (broker.IsNew)
        {
            say($"Waiting up to {patienceS} s for boards to connect");
        }

        await using Survey survey = await Survey.OpenAsync(broker.Endpoint, cancellation);
        BoardMatcher Match() => new(testbed, agents, survey.Boards);
        await survey.WatchAsync(
            () => survey.ElapsedS >= patienceS || Match().IsSure(survey.ElapsedS, broker.IsNew),
            cancellation
        );
        BoardMatcher seating = Match();
        return seating.problems.Count > 0
            ? throw new InputException(testbed.File, [.. seating.problems.Take(MaxListed)])
            : seating.seats.ToDictionary(
                seat => seat.Key,
                seat => new Seat(seat.Value.Name, seat.Value.IsVirtual ? Platform.Virtual : Platform.Board)
            );
    }

    private static Problem About(AgentSpec agent, string cause) => new(agent.Title, agent.Line, cause);

    private static string List(IEnumerable<string> items, string separator = ", ") =>
        string.Join(separator, items.Take(MaxListed + 1).Select((item, index) => index < MaxListed ? item : "..."));

    private static string? Objection(SurveyedBoard? board) =>
        board switch
        {
            null => "is missing",
            { IsClash: true } => NameWatch.Clash,
            { Status.Online: false } => "is missing: it has gone offline",
            { IsCompatible: false } =>
                $"is incompatible: version {Statuses.Printable(board.Status.Version)} speaks protocol "
                    + $"{board.Status.Protocol}, and this host speaks {Wire.Version}; deploy matching firmware",
            { Answers: false } => "is missing: the broker has an old status of it, but it does not answer",
            { IsBusy: true } => $"is busy: it is {board.Status.StateName} as agent {board.Status.Agent} of another run",
            _ => null,
        };

    // That one board is the only one is known only when every board has had time to show itself.
    private bool IsSure(double elapsedS, bool boardsAreArriving) =>
        problems.Count == 0
        && elapsedS >= SettleS
        && (!chose || (!boardsAreArriving && boards.All(board => board.Answers || !board.Status.Online)));

    /// <returns>False when nothing says which board is the agent's.</returns>
    private bool TrySeat(AgentSpec agent)
    {
        string prefix = VirtualRack.ServingPrefix(testbed, agent);
        SurveyedBoard? board = agent.Board is not null
            ? boards.FirstOrDefault(each => each.Name == agent.Board)
            : boards
                .Where(each => each.IsVirtual && each.Name.StartsWith(prefix, StringComparison.Ordinal))
                .OrderByDescending(each => each.IsFree)
                .FirstOrDefault();
        if (Objection(board) is not string objection)
        {
            seats[agent.Id] = board!;
        }
        else if ((agent.Board ?? board?.Name) is string name)
        {
            string[] others = [.. boards.Where(each => board is null && each.IsFree).Select(each => each.Name)];
            problems.Add(
                About(agent, $"board {name} {objection}{(others.Length > 0 ? $" (online: {List(others)})" : "")}")
            );
        }

        return agent.Board is not null || board is not null;
    }

    private void RefuseUnnamed(List<AgentSpec> left, SurveyedBoard[] free)
    {
        string who =
            left.Count == 1 ? $"{left[0].Title} has" : $"agents {List(left.Select(agent => $"{agent.Id}"))} have";
        string advice =
            free.Length == 0
                ? "no board is free; connect one, or give --virtual, "
                    + $"or --board {left[0].Id}=virtual for that agent alone"
                : $"{List(free.Select(board => board.Name))} {(free.Length == 1 ? "is" : "are")} free; "
                    + "say which is which with board = \"NAME\" in the file, or with options such as "
                    + List(
                        left.Select(
                            (agent, index) =>
                                $"--board {agent.Id}={(index < free.Length ? free[index].Name : "virtual")}"
                        ),
                        " "
                    );
        problems.Add(new Problem("", 0, $"{who} no board named, and {advice}"));
        problems.AddRange(
            boards
                .Where(board => !board.IsVirtual && !board.IsFree)
                .Select(board => new Problem("", 0, $"board {board.Name} {Objection(board)}"))
        );
    }
}
