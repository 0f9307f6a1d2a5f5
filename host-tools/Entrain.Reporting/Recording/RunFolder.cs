using System.Globalization;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>What <c>run.json</c> holds: the folder's format, and what was known at the last checkpoint.</summary>
/// <param name="Trace">Whether the samples were written to CSV files.</param>
/// <param name="Closed">Whether the host finished the run.</param>
internal sealed record RunRecord(int Format, RunKind Kind, bool Trace, bool Closed, RunOutcome Outcome);

/// <summary>The names of a run's files, and how they are written.</summary>
internal sealed class RunFolder(string root)
{
    public const int Format = 1;

    private const int MoveAttempts = 6;

    private readonly bool isNew = !Directory.Exists(root);

    public string Root { get; } = Path.GetFullPath(root);

    public string Testbed => Path.Combine(Root, "testbed.toml");

    public string Record => Path.Combine(Root, "run.json");

    public string Summary => Path.Combine(Root, "summary.json");

    public string Report => Path.Combine(Root, "report.html");

    public string Csv(int agentId) =>
        Path.Combine(
            Root,
            agentId == 0 ? "leader.csv" : string.Create(CultureInfo.InvariantCulture, $"agent-{agentId}.csv")
        );

    /// <summary>Refuses what <see cref="Claim"/> would, and creates nothing.</summary>
    public static void RequireFree(string? path)
    {
        if (path is not null && string.IsNullOrWhiteSpace(path))
        {
            throw new InputException("the name of the run's folder is empty");
        }

        if (File.Exists(path) || (Directory.Exists(path) && Directory.EnumerateFileSystemEntries(path).Any()))
        {
            throw Taken(path);
        }
    }

    /// <summary>
    /// Creates the folder unless it exists, and says whether there is now an empty one. It deletes nothing.
    /// </summary>
    public static bool TryCreateEmpty(string path) =>
        !string.IsNullOrWhiteSpace(path)
        && !File.Exists(path)
        && !Directory.CreateDirectory(path).EnumerateFileSystemInfos().Any();

    /// <summary>
    /// Takes a new or empty folder for a run and stores the testbed in it. Without a path, it is a new one under
    /// ./runs.
    /// </summary>
    public static RunFolder Claim(string? path, Testbed testbed)
    {
        if (path is not null)
        {
            RequireFree(path);
            return TryClaim(path, testbed) ?? throw Taken(path);
        }

        string name = new([.. testbed.Name.Take(40).Select(c => char.IsLetterOrDigit(c) ? c : '-')]);
        string stem = Path.Combine(
            "runs",
            string.Create(CultureInfo.InvariantCulture, $"{name}-{DateTime.Now:yyyyMMdd-HHmmss}").TrimStart('-')
        );
        for (int attempt = 1; ; attempt++)
        {
            if (TryClaim(attempt == 1 ? stem : $"{stem}-{attempt}", testbed) is RunFolder folder)
            {
                return folder;
            }
        }
    }

    /// <summary>
    /// Whether it is a failed write that .NET does not report as an <see cref="IOException"/>: no right, or a file too
    /// large for its system or limit.
    /// </summary>
    public static bool IsRefusal(Exception error) =>
        error is UnauthorizedAccessException or ArgumentOutOfRangeException;

    public static IOException Unwritable(string path, Exception refusal) =>
        new(
            $"cannot write {path}: "
                + $"{(refusal is UnauthorizedAccessException ? "access is denied" : "the file system allows it no more room")}",
            refusal
        );

    /// <summary>Replaces a file in one step, so that a crash or a full disk leaves the old one whole.</summary>
    public static void Replace(string path, string text)
    {
        string draft = $"{path}.{Environment.ProcessId}.tmp";
        try
        {
            File.WriteAllText(draft, text);
            Move(draft, path);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw Unwritable(path, error);
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }

    /// <summary>
    /// Undoes a claim: it deletes the files that a run begins with, and the folder if the claim made it and it is then
    /// empty.
    /// </summary>
    public void Release(Testbed testbed)
    {
        foreach (string file in (string[])[.. testbed.Nodes.Select(agent => Csv(agent.Id)), Record, Testbed])
        {
            File.Delete(file);
        }

        if (isNew && !Directory.EnumerateFileSystemEntries(Root).Any())
        {
            Directory.Delete(Root);
        }
    }

    private static InputException Taken(string path) =>
        new(
            $"{path} is {(File.Exists(path) ? "a file" : "not empty")}; a run needs a new or empty folder, "
                + "and never overwrites an earlier one"
        );

    /// <summary>
    /// On Windows a virus scanner or an indexer holds a new file for a moment, which must not end a run.
    /// </summary>
    private static void Move(string draft, string path)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                File.Move(draft, path, overwrite: true);
                return;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException && attempt < MoveAttempts)
            {
                Thread.Sleep(20 * attempt);
            }
        }
    }

    private static RunFolder? TryClaim(string path, Testbed testbed)
    {
        try
        {
            return TryFill(new RunFolder(path), testbed);
        }
        catch (Exception error) when (error is IOException || IsRefusal(error))
        {
            throw new InputException(
                $"{(error is IOException ? error : Unwritable(path, error)).Message.TrimEnd('.')}; "
                    + "--out names another folder for the run"
            );
        }
    }

    private static RunFolder? TryFill(RunFolder folder, Testbed testbed)
    {
        if (!TryCreateEmpty(folder.Root))
        {
            return null;
        }

        // Of two runs that found the folder empty, only one can create the file.
        FileStream file;
        try
        {
            file = new FileStream(folder.Testbed, FileMode.CreateNew, FileAccess.Write);
        }
        catch (IOException) when (File.Exists(folder.Testbed))
        {
            return null;
        }

        using var writer = new StreamWriter(file);
        writer.Write(testbed.Text);
        return folder;
    }
}
