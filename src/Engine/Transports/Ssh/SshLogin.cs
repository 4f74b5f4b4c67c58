using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Security;

namespace ExpectGrid.Engine.Transports.Ssh;

/// <summary>One login: keys, then the password, then keyboard-interactive. A password is sent at most once, so that a wrong one locks no account.</summary>
internal sealed class SshLogin : IDisposable
{
    // Servers hang up after six failures. A full agent must leave tries for the password.
    private const int KeysBeforePassword = 4;
    private const string ThePassword = "the password";

    private readonly SshTarget _target;
    private readonly SshKeyRing _keys;
    private readonly List<string> _refused = [];
    private readonly HashSet<string> _answered = [];
    private bool _passwordSent;
    private string[] _accepted = [];

    public SshLogin(SshTarget target)
    {
        (_target, _keys) = (target, new(target));
        Methods = [.. Steps()];
    }

    public AuthenticationMethod[] Methods { get; }

    /// <summary>Whether the server has turned something down.</summary>
    public bool WasRefused => _refused.Count > 0;

    /// <summary>The error of a login that has nothing left to try.</summary>
    public EngineException Failure(string libraryMessage)
    {
        // When no method of ours applies, the server's own list is only in the library's message.
        var accepted = ServerText.Clean(_accepted.Length > 0 ? string.Join(", ", _accepted) : libraryMessage.Split('(', ')').ElementAtOrDefault(1) ?? "");
        var remedy = _passwordSent ? "Check the user and the password."
            : accepted.Contains("password", StringComparison.Ordinal) || accepted.Contains("keyboard", StringComparison.Ordinal)
                ? $"Check the user, and give a key with --identity or a password with {_target.OptionPrefix}password-env."
            : "Check the user, and give a key that it knows with --identity.";
        var cause = WasRefused ? $"the server refused {string.Join(" and ", _refused.Distinct())}" : "there was no key or password that the server takes";
        return Failure(accepted.Length > 0 ? $"{cause} (it takes {accepted})" : cause, remedy);
    }

    public void Dispose()
    {
        Array.ForEach(Methods, method => method.Dispose());
        _keys.Dispose();
    }

    private IEnumerable<AuthenticationMethod> Steps()
    {
        // The library wants at least one method. No server lists this one.
        yield return new NoneAuthenticationMethod(_target.User);

        var hasAnswers = _target.Password is not null || _target.Answers.Count > 0;
        var early = hasAnswers ? Math.Min(KeysBeforePassword, _keys.Offers.Length) : _keys.Offers.Length;
        if (early > 0)
        {
            yield return KeyStep(_keys.Offers[..early]);
        }

        if (_target.Password is not null)
        {
            var password = new PasswordAuthenticationMethod(_target.User, _target.Password);
            password.PasswordExpired += (_, _) => throw Failure("the password has expired", "Change it on the server.");
            yield return new Step(this, password, ThePassword, TakePassword);
        }

        if (hasAnswers)
        {
            var interactive = new KeyboardInteractiveAuthenticationMethod(_target.User);
            interactive.AuthenticationPrompt += (_, asked) => asked.Prompts.ToList().ForEach(prompt => prompt.Response = Answer(prompt));
            yield return new Step(this, interactive, "the answers to its questions", () => !_refused.Contains(ThePassword));
        }

        if (early < _keys.Offers.Length)
        {
            yield return KeyStep(_keys.Offers[early..]);
        }
    }

    private Step KeyStep(HostAlgorithm[] offers)
    {
        var count = _keys.Offers.DistinctBy(offer => Convert.ToBase64String(offer.Data)).Count();
        return new(this, new PrivateKeyAuthenticationMethod(_target.User, new KeyOffers(offers)), count == 1 ? "the key" : $"{count} keys", () => true);
    }

    private bool TakePassword() => !_passwordSent && (_passwordSent = true);

    private string Answer(AuthenticationPrompt prompt)
    {
        var question = ServerText.Clean(prompt.Request);
        var isRepeat = !_answered.Add(question);
        if (isRepeat)
        {
            throw Failure($"the server asked '{question}' again", "Check the user and the password or answer.");
        }

        return _target.Answers.FirstOrDefault(given => question.Contains(given.Question, StringComparison.OrdinalIgnoreCase)).Answer
            ?? (_target.Password is { } password && !prompt.IsEchoed && TakePassword() ? password : null)
            ?? throw Failure($"the server asked '{question}', and there is no answer for that", "Give one with --login-answer-env.");
    }

    private EngineException Failure(string cause, string remedy) => new(Fault.PermissionDenied, "LOGIN_FAILED",
        string.Join(' ', [$"Cannot log in to {_target} as {_target.User}: {cause}.", remedy, .. _keys.Notes]));

    /// <summary>Runs one of the library's methods if it applies, and notes the outcome.</summary>
    private sealed class Step(SshLogin login, AuthenticationMethod method, string what, Func<bool> applies) : AuthenticationMethod(method.Username)
    {
        public override string Name => method.Name;

        public override AuthenticationResult Authenticate(Session session)
        {
            if (!applies())
            {
                return AuthenticationResult.Failure;
            }

            // Noted first, because a server that has had enough hangs up in place of an answer.
            login._refused.Add(what);
            var result = method.Authenticate(session);
            AllowedAuthentications = login._accepted = method.AllowedAuthentications ?? [];
            if (result != AuthenticationResult.Failure)
            {
                login._refused.Clear();
            }

            return result;
        }

        protected override void Dispose(bool disposing)
        {
            method.Dispose();
            base.Dispose(disposing);
        }
    }
}
