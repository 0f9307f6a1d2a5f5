using System.Text;
using Entrain.Identification;
using Entrain.Identification.Fitting;
using Entrain.Identification.Writing;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static Entrain.Tests.Identification.Rigs;

namespace Entrain.Tests.Identification;

public sealed class WritingTests : IDisposable
{
    private const string Agent = Head + "[[agent]] # gain = 9\nid = 1\nQ = \"[-1 0]\"\n";

    private static readonly MotorEstimate Found = new()
    {
        Gain = new(2.71828),
        TauS = new(0.05),
        FrictionV = new(0.5),
        Fit = new SpeedComparison([], 0),
    };

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(
        "motor = { output = \"speed\", gain = 1, tau_s = 1, friction_v = 1 } # a guess\n",
        "motor = { output = \"speed\", gain = 2.718, tau_s = 0.05, friction_v = 0.5 } # a guess\n"
    )]
    [InlineData(
        "motor = { output = \"speed\",gain = 1,5, tau_s = 0,06}",
        "motor = { output = \"speed\",gain = 2.718, tau_s = 0.05, friction_v = 0.5}"
    )]
    [InlineData(
        "motor = { output = \"speed\" }",
        "motor = { output = \"speed\", gain = 2.718, tau_s = 0.05, friction_v = 0.5 }"
    )]
    [InlineData(
        "  motor.output = 'speed' # \"it's\"\n  motor . gain=1# rough\n\n# end\n",
        "  motor.output = 'speed' # \"it's\"\n  motor . "
            + "gain=2.718# rough\n  motor.tau_s = 0.05\n  motor.friction_v = 0.5\n\n# end\n"
    )]
    [InlineData(
        "[Agent.Motor]\n\"Tau_S\"   = \"1/20\"  # s\noutput  = \u201Cspeed\u201D\n\n[agent.limits]\nu = 5\n",
        "[Agent.Motor]\n\"Tau_S\"   = 0.05  # s\noutput  = \u201Cspeed\u201D\ngain = 2.718\nfriction_v = "
            + "0.5\n\n[agent.limits]\nu = 5\n"
    )]
    [InlineData(
        "motor = {\n  output = \"speed\", # }\n  gain = 1,\n}\nactual.motor.gain = 3\n",
        "motor = {\n  output = \"speed\", # }\n  gain = 2.718, tau_s = 0.05, "
            + "friction_v = 0.5,\n}\nactual.motor.gain = 3\n"
    )]
    [InlineData(
        "board = 'b' # \U0001F527\nw0 = [0; 1]\nmotor.output = \"speed\"\nmotor.gain = 2*pi;\nmotor.tau s = 1/3 # s\n",
        "board = 'b' # \U0001F527\nw0 = [0; 1]\nmotor.output = \"speed\"\nmotor.gain = 2.718;\nmotor.tau s = 0.05 # s\n"
            + "motor.friction_v = 0.5\n"
    )]
    public void Only_the_values_change_however_the_motor_is_spelled(string before, string after) =>
        Assert.Equal(Agent + after, Written(Agent + before, Found, MotorSource.Board));

    [Fact]
    public void The_right_agent_changes_in_a_list_of_inline_tables()
    {
        const string Text =
            "agent = [\n{ id = 2, Q = [[-1, 0]], motor = { output = \"speed\" } },\n{ id = 1, Q = [[-1, 0]], "
            + "motor.output = \"speed\"@ }]\n"
            + Head;
        Assert.Equal(
            Text.Replace("@", ", motor.gain = 2.718, motor.tau_s = 0.05, motor.friction_v = 0.5"),
            Written(Text.Replace("@", ""), Found, MotorSource.Log)
        );
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("latin1", "\r")]
    public void The_encoding_and_the_line_ends_stay(string name, string newLine)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] Bytes(string text) => [.. encoding.Preamble, .. encoding.GetBytes(text.ReplaceLineEndings(newLine))];
        string before = Agent + "motor.output = \"speed\" # Größe\n";
        File.WriteAllBytes(folder.PathOf("t.toml"), Bytes(before));

        TestbedUpdate.Write(folder.PathOf("t.toml"), 1, Found, MotorSource.Board);
        Assert.Equal(
            Bytes(before + "motor.gain = 2.718\nmotor.tau_s = 0.05\nmotor.friction_v = 0.5\n"),
            File.ReadAllBytes(folder.PathOf("t.toml"))
        );
        Assert.Single(Directory.GetFiles(folder.Root));
    }

    [Theory]
    [InlineData("")]
    [InlineData("actual = {}")]
    [InlineData("actual.motor = { gain = 3 }")]
    [InlineData("actual.x0 = [1]")]
    [InlineData("[agent.actual]")]
    [InlineData("[agent.actual.motor]\ntau_s = 0.2")]
    public void A_virtual_motor_stays_as_it_was(string actual)
    {
        string before = $"{Agent}motor = {{ output = \"speed\", gain = 1, tau_s = 0.1 }}\n{actual}\n";
        AgentSpec after = TestbedReader.Parse(Written(before, Found, MotorSource.Virtual)).Agents[0];

        Assert.Equal(TestbedReader.Parse(before).Agents[0].Actual.Motor, after.Actual.Motor);
        Assert.Equal(new MotorSpec(true, 2.718, 0.05, 0.5), after.Motor);
    }

    [Theory]
    [InlineData(Bridge)]
    [InlineData("""drive = { kind = "two-pwm", pwm = [25, 26], supply_v = 6, invert = true }""")]
    [InlineData("""drive = [{ kind = "pwm", pwm = 25, supply_v = 6 }]""")]
    [InlineData("[[agent.drive]]\nkind = \"two-pwm\"\npwm = [25, 26]\nsupply_v = 6")]
    public void Reversed_wiring_is_put_right(string drive)
    {
        string before = Text(
            "speed",
            Rigs.Encoder,
            "actual = { reversed = true, motor = { gain = 2, tau_s = 0.1, friction_v = 0.5 } }",
            drive
        );
        string after = Written(before, MotorIdentifier.Identify(Play(TrialOf(before))), MotorSource.Virtual);

        Assert.Equal(!before.Contains("invert = true"), after.Contains("invert = true"));
        Assert.False(MotorIdentifier.Identify(Play(TrialOf(after))).Reversed);
    }

    [Fact]
    public void A_link_stays_a_link_and_its_file_keeps_its_permissions()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Links need privileges on Windows.");
            return;
        }

        string path = folder.Write("t.toml", Text("speed"));
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(folder.PathOf("link.toml"), "t.toml");
        TestbedUpdate.Write(folder.PathOf("link.toml"), 1, Found, MotorSource.Board);

        Assert.Equal(2.718, TestbedReader.Load(path).Agents[0].Motor!.Gain);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
    }

    [Fact]
    public void A_doubtful_estimate_is_not_written()
    {
        Assert.Throws<InputException>(() => Written(Text("speed"), Found with { PoorFit = true }, MotorSource.Log));
        Assert.Throws<InputException>(() =>
            Written(Text("speed"), Found with { TauS = FittedValue.Undetermined("") }, MotorSource.Log)
        );
        Assert.Equal(Text("speed"), File.ReadAllText(folder.PathOf("t.toml")));
    }

    private string Written(string text, MotorEstimate estimate, MotorSource source)
    {
        string path = folder.Write("t.toml", text);
        TestbedUpdate.Write(path, 1, estimate, source);
        return File.ReadAllText(path);
    }
}
