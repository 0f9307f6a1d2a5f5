using System.Text.Json;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Reporting.Recording;

/// <summary>All that can be read of a run's folder, whole or not.</summary>
internal sealed class StoredRun
{
    private const int MaxFileWarnings = 5;
    private const double MaxTimeS = 1e9;

    /// <summary>A leader's roots lie on the imaginary axis; this is far above what rounding moves them by.</summary>
    private const double MaxGrowthPerS = 0.01;

    private readonly List<string> warnings = [];

    private StoredRun(RunFolder folder, IProgress<double>? progress, CancellationToken cancellation)
    {
        Folder = folder;
        RunRecord? record = ReadJson<RunRecord>(folder.Record, record =>
            !record.Outcome.Agents.Contains(null) && record.Outcome.Log.All(IsSound)
        );
        Testbed testbed = TestbedReader.Load(folder.Testbed);
        RunSummary? stored = ReadJson<RunSummary>(folder.Summary, summary =>
            summary.Agents.Select(agent => agent?.Id).SequenceEqual(testbed.Agents.Select(agent => (int?)agent.Id))
            && summary.Log.All(IsSound)
        );
        Digest = new RunDigest(testbed, record?.Kind ?? stored?.Kind ?? RunKind.Live);
        if (record?.Trace ?? true)
        {
            ReadTraces(progress, cancellation);
        }

        HasEverySample =
            stored is not null && Digest.Agents.Zip(stored.Agents).All(pair => pair.First.Rows >= pair.Second.Samples);
        SummaryIsFinal = stored is { Ending: not RunEnding.Partial };
        Summary = (SummaryIsFinal ? stored! : Summarise(record, stored)) with { ReportPath = folder.Report };
        if (SummaryIsFinal && HasEverySample && Summary.Agents.Any(agent => agent.Coverage is null))
        {
            Summary = Update(Summary, Summarise(record, stored));
        }

        if (SummaryIsFinal && !HasEverySample)
        {
            warnings.Add(
                record is { Trace: false }
                    ? "The run was made with --no-trace, so the folder has no samples to plot."
                    : "The folder has lost samples since the run. The verdicts are those of the whole run, "
                        + "from summary.json."
            );
        }
    }

    public RunFolder Folder { get; }

    public RunDigest Digest { get; }

    public RunSummary Summary { get; }

    /// <summary>Whether <see cref="Summary"/> is the one that the run itself wrote, which nothing replaces.</summary>
    public bool SummaryIsFinal { get; }

    /// <summary>
    /// Whether the CSV files are known to hold all that the folder's summary and report were made from.
    /// </summary>
    public bool HasEverySample { get; }

    /// <summary>What was missing or damaged.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <exception cref="InputException">It is not a run's folder, or a later release wrote it.</exception>
    public static StoredRun Open(
        string path,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        if (!Directory.Exists(path))
        {
            throw new InputException(
                File.Exists(path) ? $"{path} is a file; give the run's folder" : $"there is no folder {path}"
            );
        }

        var folder = new RunFolder(path);
        if (!File.Exists(folder.Testbed))
        {
            throw new InputException($"{path} is not a run's folder: it has no testbed.toml");
        }

        // A benchmark, an identification and the user's own work folder have a testbed.toml too.
        return
            File.Exists(folder.Record)
            || File.Exists(folder.Summary)
            || Directory.EnumerateFiles(path, "agent-*.csv").Any()
            ? new StoredRun(folder, progress, cancellation)
            : throw new InputException(
                $"{path} is not a run's folder: it has no run.json, summary.json or agent-<id>.csv"
            );
    }

    // The reference is worked out from the log's changes of the leader, so each must be one that a run could have made.
    private static bool IsSound(RunNote? note) =>
        note is { AtS: > -MaxTimeS and < MaxTimeS }
        && (note.S ?? []).Concat(note.W ?? []).All(number => Math.Abs(number) < StateMessage.Bound)
        && (note.S is not { Length: > 0 } s || StaysBounded(s));

    private static bool StaysBounded(double[] byRows)
    {
        int size = (int)Math.Sqrt(byRows.Length);
        return size * size == byRows.Length
            && Matrix<double>
                .Build.DenseOfRowMajor(size, size, byRows)
                .Evd()
                .EigenValues.All(root => Math.Abs(root.Real) < MaxGrowthPerS);
    }

    /// <summary>
    /// An earlier release's summary keeps its verdicts. It gains the figures that it lacks, and a warning where the
    /// present rules would not call an agent regulated.
    /// </summary>
    private RunSummary Update(RunSummary stored, RunSummary present)
    {
        warnings.AddRange(
            stored
                .Agents.Zip(present.Agents)
                .Where(agent => agent.First.Verdict == Verdict.Regulated && agent.Second.Verdict != Verdict.Regulated)
                .Take(MaxFileWarnings)
                .Select(agent =>
                    $"An earlier release judged this run. By the present rules agent {agent.Second.Id} is "
                    + $"{RunText.Of(agent.Second.Verdict)}: {agent.Second.Reason}."
                )
        );
        return stored with
        {
            Agents =
            [
                .. stored.Agents.Zip(present.Agents, (agent, now) =>
                    agent with
                    {
                        PeakError = now.PeakError,
                        PeakU = now.PeakU,
                        HiddenError = now.HiddenError,
                        Coverage = now.Coverage,
                    }
                ),
            ],
        };
    }

    private RunSummary Summarise(RunRecord? record, RunSummary? stored)
    {
        RunOutcome outcome = record?.Outcome
            ?? new RunOutcome(
                [.. stored?.Agents.Select(agent => agent.Node).OfType<AgentOutcome>() ?? []],
                stored?.Log ?? []
            )
            {
                Leader = stored?.Leader,
            };
        HashSet<int> finished =
        [
            .. outcome.Agents.Where(node => node.Cause == StopCause.Finished).Select(node => node.Id),
        ];
        bool whole = Digest.Agents.All(agent => agent.Complete || !finished.Contains(agent.Agent.Id));
        if (record is null)
        {
            warnings.Add("Without run.json, the log, the boards' states and where they ran may be unknown.");
        }

        return Judge.Summarise(Digest, Digest.Kind, outcome, closed: record is { Closed: true } && whole);
    }

    private void ReadTraces(IProgress<double>? progress, CancellationToken cancellation)
    {
        int faulty = 0;
        foreach ((int index, AgentDigest agent) in Digest.Recorded.Index())
        {
            string path = Folder.Csv(agent.Agent.Id);
            if (TraceReader.Read(path, agent, cancellation) is string fault && ++faulty <= MaxFileWarnings)
            {
                warnings.Add($"{Path.GetFileName(path)} {fault}.");
            }

            progress?.Report(Math.Min(1, (index + 1.0) / Digest.Agents.Count));
        }

        if (faulty > MaxFileWarnings)
        {
            warnings.Add($"Missing or damaged besides: {RunText.Count(faulty - MaxFileWarnings, "CSV file")}.");
        }
    }

    private T? ReadJson<T>(string path, Func<T, bool> isSound)
        where T : class
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            using var file = new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            using var json = JsonDocument.Parse(file);
            if (json.Deserialize<Versioned>(RunJson.Options) is { Format: > RunFolder.Format } later)
            {
                throw new InputException(
                    $"{path} has format {later.Format}, and this release reads format {RunFolder.Format}; "
                        + "update Entrain"
                );
            }

            if (json.Deserialize<T>(RunJson.Options) is T document && isSound(document))
            {
                return document;
            }
        }
        catch (JsonException)
        {
            // It is reported below, and the rest of the folder stands in for it.
        }

        warnings.Add($"{Path.GetFileName(path)} is damaged or belongs to another run, so it is left out.");
        return null;
    }

    private sealed record Versioned(int Format);
}
