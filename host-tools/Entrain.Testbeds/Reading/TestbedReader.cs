using System.Text;
using Entrain.Testbeds.Text;
using Entrain.Testbeds.Toml;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads a testbed file, or throws an <see cref="InputException"/> with all of its problems.</summary>
internal static class TestbedReader
{
    private const int Format = 1;

    /// <param name="unknownMotors">
    /// Lets a motor lack its gain and time constant, for whoever is about to measure them.
    /// </param>
    public static Testbed Load(string path, bool unknownMotors = false)
    {
        using StreamReader reader = TextDecoder.Open(path, TestbedLimits.FileBytes);
        string text = reader.ReadToEnd();
        if (!TextDecoder.Guessed(reader))
        {
            return Parse(text, path, unknownMotors);
        }

        const string Guess =
            "the file is not UTF-8 and was read as Windows-1252; if this looks garbled, save it as UTF-8";
        try
        {
            Testbed testbed = Parse(text, path, unknownMotors);
            return Ascii.IsValid(testbed.Name)
                ? testbed
                : testbed with
                {
                    Warnings =
                    [
                        new Problem("name", testbed.Lines["name"], $"is {Field.Quote(testbed.Name)} ({Guess})"),
                        .. testbed.Warnings,
                    ],
                };
        }
        catch (InputException refusal)
        {
            string[] lines = text.Split('\n');
            bool Garbled(Problem problem) => !Ascii.IsValid(lines.ElementAtOrDefault(problem.Line - 1)?.Split('#')[0]);
            Problem Explained(Problem problem) =>
                Garbled(problem) ? problem with { Cause = $"{problem.Cause} ({Guess})" } : problem;
            throw new InputException(path, [.. refusal.Problems.Select(Explained)]);
        }
    }

    public static Testbed Parse(string text, string file = "testbed.toml", bool unknownMotors = false)
    {
        var findings = new FileProblems(file);
        TomlTable top = new TomlTree(findings).Parse(text);
        if (top.Entries.Count == 0)
        {
            throw findings.Stop("", 0, "the file has no keys; \"entrain init\" writes one to start from");
        }

        var root = new TableReader(top, "", findings);

        // Another format's keys would only give misleading errors.
        if (root["format"].Whole(0, int.MaxValue) is { } format and not Format)
        {
            throw findings.Stop(
                "format",
                root["format"].Line,
                $"is {format}, but this version of entrain reads format {Format}"
            );
        }

        string name = root["name"].Text() is { Length: > 0 } given ? given : "testbed";
        double rateHz = root["rate_hz"].Number(new Bounds(0.01, 100_000)) ?? 100;
        double durationS = ReadDuration(root["duration_s"], rateHz);
        long seed = root["seed"].Value is TomlNumber { Whole: { } whole }
            ? whole
            : root["seed"].Whole(int.MinValue, int.MaxValue) ?? 1;

        bool easing = root["easing"].Flag() ?? true;

        TableReader exosystem = root["exosystem"].Table();
        Matrix<double>? s = exosystem["S"]
            .Required("the reference's matrix in w' = S w, such as [[0, 2], [-2, 0]]")
            .Square(TestbedLimits.ExosystemStates, "exosystem states");
        double[]? w0 = exosystem["w0"]
            .Required("the reference's first state, such as [1, 0]")
            .Vector(s?.RowCount, "row of S", Bounds.Any);
        exosystem.RefuseUnknownKeys();

        (Band[]? bands, int? degree) = ModelReader.Read(root["model"].Table());
        var agents = new AgentReader(rateHz, s?.RowCount, bands, unknownMotors) { HasLeader = root["leader"].Given };
        agents.Read(root["agent"]);

        LeaderReader? leader = agents.HasLeader ? new(root["leader"].Table(), agents) : null;
        NetworkSpec network = NetworkReader.Read(root["network"].Table(), rateHz, agents.Ids);
        RunSpec run = ReadRun(root["run"].Table());
        TestbedEvent[] events = EventReader.Read(root["event"], s?.RowCount, durationS, agents);
        root.RefuseUnknownKeys();
        findings.ThrowIfAny();

        var testbed = new Testbed
        {
            File = file,
            Text = text,
            Warnings = findings.Warnings,
            Lines = root.Lines("agent", "event"),
            Name = name,
            RateHz = rateHz,
            DurationS = durationS,
            Seed = seed,
            Easing = easing,
            S = s!,
            W0 = Vector<double>.Build.Dense(w0),
            Bands = bands!,
            Constant = degree is not null,
            Degree = degree ?? 0,
            Network = network,
            Run = run,
            Events = events,
            Agents = agents.Agents,
        };
        testbed = testbed with { Leader = leader?.For(testbed) };
        findings.ThrowIfAny();
        return testbed;
    }

    private static double ReadDuration(Field field, double rateHz)
    {
        double durationS = field.Number(Bounds.Above(0, 1e8)) ?? 60;
        if (Math.Round(durationS * rateHz) >= int.MaxValue)
        {
            double longestS = Math.Floor((int.MaxValue - 1) / rateHz);
            field.Error($"is too many steps; at {Bounds.Show(rateHz)} Hz the limit is {Bounds.Show(longestS)} s");
        }

        return durationS;
    }

    private static RunSpec ReadRun(TableReader table)
    {
        var usual = new RunSpec();
        var run = new RunSpec
        {
            LeaseS = table["lease_s"].Number(new Bounds(0.1, TestbedLimits.TimeoutS)) ?? usual.LeaseS,
            Rejoin = table["rejoin"].Flag() ?? usual.Rejoin,
            AcceptNewZero = table["accept_new_zero"].Flag() ?? usual.AcceptNewZero,
            TelemetryHz = table["telemetry_hz"].Number(new Bounds(0.01, 100_000)) ?? usual.TelemetryHz,
            BatchHz = table["batch_hz"].Number(new Bounds(0.1, 100)) ?? usual.BatchHz,
            Tolerance = table["tolerance"].Number(Bounds.Positive),
        };
        table.RefuseUnknownKeys();
        return run;
    }
}
