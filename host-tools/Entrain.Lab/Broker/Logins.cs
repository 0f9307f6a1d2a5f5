using System.Security.Cryptography;
using System.Text;
using Entrain.Testbeds;

namespace Entrain.Lab.Broker;

/// <summary>A user name and its password. It is no record, so that printing it shows neither.</summary>
internal sealed class Login(string user, string password)
{
    public string User => user;

    public string Password => password;
}

/// <summary>The broker's logins that this PC knows. The first is its own; the others belong to boards.</summary>
internal sealed class Logins(IReadOnlyList<Login> all)
{
    public const string UserVariable = "ENTRAIN_BROKER_USER";
    public const string PasswordVariable = "ENTRAIN_BROKER_PASSWORD";
    public const string Advice = $"set {UserVariable} and {PasswordVariable}, or give --credentials FILE";

    private const int MaxFileBytes = 1 << 20;

    public static Logins None { get; } = new([]);

    public bool IsEmpty => all.Count == 0;

    /// <param name="file">Lines of <c>user:password</c>; null to read the environment instead.</param>
    public static Logins Load(string? file) => file is null ? FromEnvironment() : FromFile(file);

    /// <summary>A client's own login where there is one, and otherwise this PC's.</summary>
    public Login? For(string client) => all.FirstOrDefault(login => login.User == client) ?? (IsEmpty ? null : all[0]);

    public bool Accepts(string? user, byte[]? password) =>
        all.Any(login =>
            login.User == user
            && CryptographicOperations.FixedTimeEquals(
                SHA256.HashData(Encoding.UTF8.GetBytes(login.Password)),
                SHA256.HashData(password ?? [])
            )
        );

    private static Logins FromEnvironment()
    {
        string user = Environment.GetEnvironmentVariable(UserVariable) ?? "";
        string password = Environment.GetEnvironmentVariable(PasswordVariable) ?? "";
        return (user, password) switch
        {
            ("", "") => None,
            ("", _) => throw new InputException($"{PasswordVariable} is set, but {UserVariable} is not"),
            (_, "") => throw new InputException($"{UserVariable} is set, but {PasswordVariable} is not"),
            _ => new Logins([new Login(user, password)]),
        };
    }

    // No message repeats the path of a missing file or a line's text, since either may be a secret in the wrong place.
    private static Logins FromFile(string file)
    {
        if (!File.Exists(file) || new FileInfo(file).Length > MaxFileBytes)
        {
            throw new InputException(
                "--credentials must name a file with lines of user:password, and there is no such file"
            );
        }

        List<Login> logins = [];
        foreach (
            (int index, string line) in File.ReadLines(file)
                .Index()
                .Where(each => each.Item.Trim().Length > 0 && !each.Item.StartsWith('#'))
        )
        {
            logins.Add(
                line.Split(':', 2) is [string user, { Length: > 0 } password] && user.Trim().Length > 0
                    ? new Login(user.Trim(), password)
                    : throw new InputException(file, [new Problem("", index + 1, "a line must be user:password")])
            );
        }

        return logins.Count > 0
            ? new Logins(logins)
            : throw new InputException(file, [new Problem("", 0, "it has no line of user:password")]);
    }
}
