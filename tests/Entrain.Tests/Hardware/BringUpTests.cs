using System.Text.RegularExpressions;
using Entrain.Tests.Support;

namespace Entrain.Tests.Hardware;

public sealed class BringUpTests
{
    private static readonly string Guide = File.ReadAllText(Repo.PathOf("hardware", "bring-up.md"));

    [Fact]
    public async Task Every_command_and_option_in_the_guide_exists()
    {
        ILookup<string, string> commands = Regex
            .Matches(Guide, @"^entrain (\w+)(.*)$", RegexOptions.Multiline)
            .ToLookup(line => line.Groups[1].Value, line => line.Groups[2].Value);

        Assert.NotEmpty(commands);
        foreach (IGrouping<string, string> command in commands)
        {
            string help = (await Tool.EntrainAsync(command.Key, "--help")).Out;
            Assert.Contains($"entrain {command.Key} ", help, StringComparison.Ordinal);
            Assert.All(Regex.Matches(string.Concat(command), @"--[\w-]+"), option =>
                Assert.Contains(option.Value + " ", help, StringComparison.Ordinal)
            );
        }
    }

    [Theory]
    [MemberData(nameof(RigPageTests.Rigs), MemberType = typeof(RigPageTests))]
    public async Task With_the_guides_lines_a_motor_that_cannot_move_is_read_to_the_end(string rig)
    {
        using var folder = new TempFolder();
        string byHand =
            File.ReadAllText(new HardwarePage(rig).PathOf("testbed.toml"))
            + Regex.Match(Guide, "```toml\n([^`]*)").Groups[1].Value;
        string file = folder.Write(
            "by-hand.toml",
            byHand + "[[event]]\nat_s = 0\nfault = \"hold-shaft\"\nfor_s = 60\n"
        );

        await Tool.EntrainAsync("sim", file, "--out", folder.PathOf("run"));

        Assert.Equal(1 + 6000, File.ReadLines(folder.PathOf("run", "agent-1.csv")).Count());
    }
}
