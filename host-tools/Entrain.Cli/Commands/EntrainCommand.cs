using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Entrain.Cli.Printing;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

/// <summary>
/// A subcommand; every subclass is added to the program. Refused input becomes a message and exit 1, and with
/// <c>--json</c> also a document.
/// </summary>
internal abstract class EntrainCommand : Command
{
    private const int MaxWarnings = 20;

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true };

    private Option<bool>? json;

    protected EntrainCommand(string name, string description)
        : base(name, description)
    {
        SetAction(
            async (parsed, cancellation) =>
            {
                try
                {
                    // System.CommandLine catches Ctrl-C only from the action's first real wait on.
                    return await (
                        WindsDown
                            ? Task.Run(() => RunAsync(parsed, cancellation), CancellationToken.None)
                            : RunAsync(parsed, cancellation)
                    );
                }
                catch (InputException refusal)
                {
                    return Refuse(parsed, refusal);
                }
                catch (Exception error) when (error is IOException or UnauthorizedAccessException)
                {
                    return Refuse(parsed, new InputException(error.Message));
                }
                catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
                {
                    return Refuse(parsed, new InputException("interrupted"));
                }
            }
        );
    }

    /// <summary>
    /// Whether Ctrl-C cancels the command from its start. Otherwise it ends the process, until the command first waits.
    /// </summary>
    protected virtual bool WindsDown => false;

    protected static void PrintJson(JsonNode document) => Console.Out.WriteLine(document.ToJsonString(Indented));

    protected static void Warn(string file, IEnumerable<Problem> warnings)
    {
        Problem[] all = [.. warnings];
        foreach (Problem warning in all.Take(MaxWarnings))
        {
            Console.Error.WriteLine($"warning: {warning.Describe(file)}");
        }

        if (all.Length > MaxWarnings)
        {
            Console.Error.WriteLine($"warning: {all.Length - MaxWarnings} more; 'entrain check --json' lists them all");
        }
    }

    /// <summary>Checks the assumptions and designs every agent, showing warnings and progress.</summary>
    private static TestbedDesign CheckAndDesign(Testbed testbed, CancellationToken cancellation)
    {
        Warn(testbed.File, [.. testbed.Warnings, .. Preflight.Require(testbed)]);
        TestbedDesign design;
        using (var progress = new ProgressLine("designing"))
        {
            design = Designer.Design(testbed, progress, cancellation);
        }

        Warn(testbed.File, design.Warnings);
        return design;
    }

    /// <summary>
    /// The same, unless Ctrl-C comes first. A design changes nothing outside itself, so it can be left behind.
    /// </summary>
    protected static Task<TestbedDesign> CheckAndDesignAsync(Testbed testbed, CancellationToken cancellation) =>
        Task.Run(() => CheckAndDesign(testbed, cancellation), cancellation).WaitAsync(cancellation);

    protected abstract Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation);

    /// <summary>The keys that this command's document has even when its input was refused.</summary>
    protected virtual JsonObject RefusalDocument(InputException refusal) => [];

    protected void AddJsonOption()
    {
        json = new Option<bool>("--json") { Description = "Print one JSON document on standard output." };
        Add(json);
    }

    protected bool WantsJson(ParseResult parsed) => json is not null && parsed.GetValue(json);

    private int Refuse(ParseResult parsed, InputException refusal)
    {
        foreach (Problem problem in refusal.Problems)
        {
            Console.Error.WriteLine($"error: {problem.Describe(refusal.File)}");
        }

        if (WantsJson(parsed))
        {
            JsonObject document = RefusalDocument(refusal);
            document["errors"] = new JsonArray([
                .. refusal.Problems.Select(problem => new JsonObject
                {
                    ["line"] = problem.Line,
                    ["key"] = problem.Key,
                    ["cause"] = problem.Cause,
                }),
            ]);
            PrintJson(document);
        }

        return ExitCode.Failed;
    }
}
