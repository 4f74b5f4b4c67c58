using System.Security.Cryptography;
using ExpectGrid.Protocol;
using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.DataProtection;

namespace ExpectGrid.Worker.Jobs;

/// <summary>Encrypts what a job keeps of its request. Any part of that may hold a secret: the flow, a variable, the environment.</summary>
internal sealed class JobVault(IDataProtectionProvider keys, string jobId)
{
    // With the id in its purpose, a row that is copied into another job does not open.
    private readonly IDataProtector _protector = keys.CreateProtector("ExpectGrid.Jobs", jobId);

    public byte[] Seal(IMessage message) => Use(() => _protector.Protect(message.ToByteArray()));

    public T Open<T>(MessageParser<T> parser, byte[] sealedMessage)
        where T : IMessage<T> => parser.ParseFrom(Use(() => _protector.Unprotect(sealedMessage)));

    private static byte[] Use(Func<byte[]> use)
    {
        try
        {
            return use();
        }
        catch (CryptographicException error)
        {
            throw new CallException(StatusCode.FailedPrecondition, "JOB_KEY_MISSING", "This worker lacks the key that encrypts the job. Give all workers the same key-*.xml files.", error);
        }
    }
}
