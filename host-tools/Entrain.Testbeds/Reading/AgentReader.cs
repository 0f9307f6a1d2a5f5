using Entrain.Rig;
using Entrain.Testbeds.Toml;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads the <c>[[agent]]</c>s. A size that is null could not be read, and is not checked against.</summary>
internal sealed class AgentReader(double rateHz, int? exosystemStates, Band[]? bands, bool unknownMotors)
{
    private const int LongestBoardName = 32;

    private readonly Dictionary<int, int> idLines = [];
    private readonly Dictionary<string, int> boardLines = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The agents that have no error.</summary>
    public List<AgentSpec> Agents { get; } = [];

    /// <summary>Every agent's id, or null when one has none.</summary>
    public IReadOnlySet<int>? Ids { get; private set; }

    /// <summary>Whether node 0 has a board, which a fault can then hit.</summary>
    public bool HasLeader { get; init; }

    public void Read(Field list)
    {
        IReadOnlyList<Field> items = list.Items;
        if (items.Count is 0 or > TestbedLimits.Agents)
        {
            list.Error(
                items.Count == 0
                    ? "is missing: a testbed needs at least one [[agent]]"
                    : $"there are {items.Count} agents; the limit is {TestbedLimits.Agents}"
            );
            return;
        }

        foreach (Field item in items)
        {
            if (ReadAgent(item.Table()) is { } agent)
            {
                Agents.Add(agent);
            }
        }

        Ids = idLines.Count == items.Count ? idLines.Keys.ToHashSet() : null;
    }

    private AgentSpec? ReadAgent(TableReader table)
    {
        int errors = table.Findings.ErrorCount;
        int? id = ReadId(table);
        string? board = ReadBoard(table["board"]);
        bool isVirtual = table["virtual"].Flag() ?? false;

        var plant = new PlantReader(table, exosystemStates, unknownMotors);
        int? r = exosystemStates;
        Matrix<double>? q = table["Q"]
            .Required("z = y + Q w goes to zero, so Q = [[-1, 0]] makes y follow w1")
            .Matrix(plant.Outputs, r, "outputs x exosystem states");
        Matrix<double>? s0 = table["S0"].Matrix(r, r, "the size of exosystem.S");
        double[]? w0 = table["w0"].Vector(r, "exosystem state", Bounds.Any);
        double[]? beta0 = table["beta0"].Vector(bands?.Length, "band", Bounds.Any);
        ActualPlant? actual = plant.ReadActual(table["actual"].Table());

        RigDesign rig = RigReader.Read(table, plant);
        LimitsSpec limits = LimitsReader.Read(table["limits"].Table(), rig, plant, rateHz);
        TuningSpec tuning = TuningReader.Read(table["tuning"].Table(), plant);
        table.RefuseUnknownKeys();
        if (
            table.Findings.ErrorCount > errors
            || id is null
            || plant.Model is null
            || actual is null
            || q is null
            || bands is null
        )
        {
            return null;
        }

        var agent = new AgentSpec
        {
            Id = id.Value,
            Line = table.Line,
            Board = board,
            Virtual = isVirtual,
            Model = plant.Model,
            Motor = plant.Motor,
            SampleS = plant.SampleS,
            Q = q,
            S0 = s0 ?? Matrix<double>.Build.Dense(q.ColumnCount, q.ColumnCount),
            W0 = Vector<double>.Build.Dense(w0 ?? new double[q.ColumnCount]),
            Beta0 = beta0 ?? [.. bands.Select(band => band.Middle)],
            Actual = actual,
            Rig = rig,
            Limits = limits,
            Tuning = tuning,
        };
        IdleKeys.Warn(table, agent, hasTones: bands.Length > 0);
        return agent;
    }

    private int? ReadId(TableReader table)
    {
        Field field = table["id"].Required("a whole number from 1 up; node 0 is the reference");
        int? id = field.Whole(1, int.MaxValue);
        if (id is not null)
        {
            table.Prefix = $"agent {id}: ";
            if (!idLines.TryAdd(id.Value, field.Line))
            {
                field.Error($"is already the id of the agent on line {idLines[id.Value]}");
            }
        }

        return id;
    }

    // A board's name is a level of its MQTT topics, beside the host's.
    public string? ReadBoard(Field field) =>
        field.Text() switch
        {
            null => null,
            { } name
                when name.Length is 0 or > LongestBoardName
                    || !name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_') => field.Fail<string>(
                $"{Field.Quote(name)} must be 1 to {LongestBoardName} letters, digits, - or _"
            ),
            { } name when name.Equals("host", StringComparison.OrdinalIgnoreCase) => field.Fail<string>(
                "\"host\" is the name of node 0; choose another"
            ),
            { } name when !boardLines.TryAdd(name, field.Line) => field.Fail<string>(
                $"\"{name}\" already runs the agent on line {boardLines[name]}"
            ),
            { } name => name,
        };
}
