using System.CommandLine;
using Entrain.Testbeds;
using Entrain.Testbeds.Text;

namespace Entrain.Cli.Commands;

internal sealed class InitCommand : EntrainCommand
{
    private readonly Argument<string> example = new("EXAMPLE")
    {
        Description = "The example to start from; see --list.",
        DefaultValueFactory = _ => Examples.Starter,
    };

    private readonly Option<string> output = new("--out")
    {
        Description = "The file to write. It must not exist yet.",
        HelpName = "FILE",
        DefaultValueFactory = _ => "testbed.toml",
    };

    private readonly Option<bool> list = new("--list") { Description = "List the examples, and write nothing." };

    public InitCommand()
        : base("init", "Write a commented testbed file to start from.")
    {
        Add(example);
        Add(output);
        Add(list);
    }

    protected override Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        if (parsed.GetValue(list))
        {
            int width = Examples.Names.Max(name => name.Length);
            foreach (string name in Examples.Names)
            {
                Console.WriteLine($"{name.PadRight(width)}  {Examples.Summary(name)}");
            }

            return Task.FromResult(ExitCode.Success);
        }

        string text = Examples.Text(Find(parsed.GetRequiredValue(example)));
        string path = parsed.GetRequiredValue(output);
        path = Directory.Exists(path) || Path.GetFileName(path).Length == 0 ? Path.Combine(path, "testbed.toml") : path;
        if (File.Exists(path))
        {
            throw new InputException($"{path} already exists and is left as it is; name another file with --out");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using (var writer = new StreamWriter(new FileStream(path, FileMode.CreateNew)))
        {
            writer.Write(text);
        }

        string quoted = path.Contains(' ', StringComparison.Ordinal) ? $"\"{path}\"" : path;
        Console.WriteLine($"Wrote {path}. Next: entrain check {quoted}, then entrain sim {quoted}");
        return Task.FromResult(ExitCode.Success);
    }

    private static string Find(string typed)
    {
        string name = typed.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) ? typed[..^".toml".Length] : typed;
        return Examples.Names.FirstOrDefault(known => Spelling.Fold(known) == Spelling.Fold(name))
            ?? throw new InputException(
                $"there is no example \"{typed}\"; "
                    + (
                        Spelling.Nearest(name, Examples.Names) is { } nearest
                            ? $"did you mean \"{nearest}\"? The"
                            : "the"
                    )
                    + $" examples are {string.Join(", ", Examples.Names)}, and --out names the file to write"
            );
    }
}
